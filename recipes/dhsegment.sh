#!/bin/sh
. "$(dirname "$0")/common.sh"

compact dhsegment 42 "$CORPUS/train"
