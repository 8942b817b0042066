#!/bin/sh
. "$(dirname "$0")/common.sh"

synthesize_mixed
synthesize_scripts
compact dhsegment-1 36 "$CORPUS/train" --architecture dhsegment --preset compact
further dhsegment dhsegment-1 54 0.0025 1 "$CORPUS/train"
