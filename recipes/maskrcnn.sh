#!/bin/sh
. "$(dirname "$0")/common.sh"

synthesize_mixed
synthesize_scripts
compact maskrcnn-1 42 "$CORPUS/train" --architecture maskrcnn --preset compact --pretrained linenet
further maskrcnn-2 maskrcnn-1 8 0.0007 1 "$CORPUS/train"
further maskrcnn maskrcnn-2 40 0.001 2 "$CORPUS/train" --set min_objectness=0.9
