#!/bin/sh
. "$(dirname "$0")/common.sh"

synthesize_mixed
synthesize_scripts
compact arunet 42 "$CORPUS/train" --architecture arunet --preset compact
