#!/bin/sh
. "$(dirname "$0")/common.sh"

train 1 docufcn --architecture docufcn --preset compact --minutes 18 --validations 2
