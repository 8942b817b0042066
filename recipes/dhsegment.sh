#!/bin/sh
. "$(dirname "$0")/common.sh"

synthesize_mixed
synthesize_scripts
compact dhsegment 36 "$CORPUS/train" --architecture dhsegment --preset compact
