#!/bin/sh
. "$(dirname "$0")/common.sh"

START=${START:-$(released arunet 0.17.0 3b32459)}
train arunet --from "$START" --start-share 0.25 --learning-rate 0.0007 --steps "${STEPS:-4000}" \
    --validation "$CORPUS/unseen" --validations 1 "$@"
