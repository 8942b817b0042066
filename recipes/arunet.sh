#!/bin/sh
. "$(dirname "$0")/common.sh"

train arunet --architecture arunet --preset compact --minutes 90 "$@"
