#!/bin/sh
. "$(dirname "$0")/common.sh"

START=${START:-$(released arunet)}
train arunet --from "$START" --learning-rate 0.002 --minutes 120 --validation "$CORPUS/unseen" --validations 1 "$@"
