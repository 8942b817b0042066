#!/bin/sh
. "$(dirname "$0")/common.sh"

START=${START:-$(released dhsegment 0.17.0 3b32459)}
train dhsegment --from "$START" --start-share 0.25 --freeze-norms --learning-rate 0.0012 --steps "${STEPS:-14000}" \
    --validation "$CORPUS/unseen" --validations 1 "$@"
