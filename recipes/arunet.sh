#!/bin/sh
. "$(dirname "$0")/common.sh"

train 1 arunet --architecture arunet --preset compact --minutes 18 --validations 2
train 1 arunet --resume --minutes 34
