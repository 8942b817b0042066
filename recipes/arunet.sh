#!/bin/sh
. "$(dirname "$0")/common.sh"

START=${START:-$(released arunet 0.12.0 ec934b4)}
train arunet --from "$START" --start-share 0.5 --learning-rate 0.002 --steps "${STEPS:-9180}" --set sure_confidence=0.8 \
    --validation "$CORPUS/unseen" --validations 1 "$@"
