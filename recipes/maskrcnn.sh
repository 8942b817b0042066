#!/bin/sh
. "$(dirname "$0")/common.sh"

compact maskrcnn 42 "$CORPUS/train" --pretrained linenet
