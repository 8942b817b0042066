#!/bin/sh
. "$(dirname "$0")/common.sh"

train dhsegment --architecture dhsegment --preset compact --minutes 90 "$@"
