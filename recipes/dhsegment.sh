#!/bin/sh
. "$(dirname "$0")/common.sh"

START=${START:-$(released dhsegment)}
train dhsegment --from "$START" --learning-rate 0.003 --minutes 120 --validation "$CORPUS/unseen" --validations 1 "$@"
