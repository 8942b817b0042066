#!/bin/sh
. "$(dirname "$0")/common.sh"

train 1 maskrcnn --architecture maskrcnn --preset compact --pretrained linenet --minutes 26 --validations 2 \
    --validation-share 0.04
