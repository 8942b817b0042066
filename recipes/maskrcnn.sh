#!/bin/sh
. "$(dirname "$0")/common.sh"

synthesize_mixed
synthesize_scripts
compact maskrcnn-1 42 "$CORPUS/train" --architecture maskrcnn --preset compact --pretrained linenet
compact maskrcnn 8 "$CORPUS/train" --from "$OUT/maskrcnn-1.safetensors" --learning-rate 0.0007 --set selection=last --seed 1
