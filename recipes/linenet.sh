#!/bin/sh
# linenet in one run.
# START is the model to go on from: that of release 0.12.0, or "none" for random weights, which need ten times the STEPS.
. "$(dirname "$0")/common.sh"

START=${START:-$(released linenet)}
if [ "$START" != none ]; then
    set -- --from "$START" --start-share 0.5 --learning-rate 0.0018 --set min_confidence=0.5 --validations 1 "$@"
fi
# One process for each of two cores. They share the batch, so PROCESSES=1 suits a GPU.
LINEDET="torchrun --standalone --nproc-per-node ${PROCESSES:=2} -m ocrd_linedet"
train linenet --steps "${STEPS:-8800}" --batch-size $((16 / PROCESSES)) "$@"
