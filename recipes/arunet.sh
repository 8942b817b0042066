#!/bin/sh
. "$(dirname "$0")/common.sh"

synthesize_mixed
synthesize_scripts
compact arunet-1 42 "$CORPUS/train" --architecture arunet --preset compact --set bodies=false
compact arunet 50 "$CORPUS/train" --architecture arunet --preset compact --pretrained "$OUT/arunet-1.safetensors" --seed 1
