#!/bin/sh
# linenet in one run.
# START is the model to go on from: that of release 0.17.0, or "none" for random weights, which need ten times the STEPS.
. "$(dirname "$0")/common.sh"

START=${START:-$(released linenet 0.17.0 3b32459)}
if [ "$START" != none ]; then
    set -- --from "$START" --start-share 0.25 --freeze-norms --learning-rate 0.0005 --set min_confidence=0.34 --validations 1 "$@"
fi
# One process for each of two cores. They share the batch, so PROCESSES=1 suits a GPU.
LINEDET="torchrun --standalone --nproc-per-node ${PROCESSES:=2} -m ocrd_linedet"
# Whole collections validate, and so do some pages of each other one, which the score is later fitted on.
train linenet --steps "${STEPS:-12000}" --batch-size $((20 / PROCESSES)) \
    --validation "$CORPUS/unseen" --validation-share 0.08 --synthetic-share 0.38 "$@"
