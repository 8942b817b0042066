#!/bin/sh
. "$(dirname "$0")/common.sh"

compact arunet 42 "$CORPUS/train"
