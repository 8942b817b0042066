#!/bin/sh
. "$(dirname "$0")/common.sh"

START=${START:-$(released dhsegment 0.12.0 ec934b4)}
train dhsegment --from "$START" --start-share 0.5 --learning-rate 0.003 --steps "${STEPS:-7596}" --set min_mask_mean=0.62 \
    --validation "$CORPUS/unseen" --validations 1 "$@"
