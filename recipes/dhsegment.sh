#!/bin/sh
. "$(dirname "$0")/common.sh"

train 1 dhsegment --architecture dhsegment --preset compact --minutes 18 --validations 2
