#!/bin/sh
. "$(dirname "$0")/common.sh"

train maskrcnn --architecture maskrcnn --preset compact --pretrained linenet --set min_objectness=0.9 --minutes 90 "$@"
