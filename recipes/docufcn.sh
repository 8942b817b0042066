#!/bin/sh
. "$(dirname "$0")/common.sh"

# So that `make claims` can adapt the model to pages that it has not seen.
LEFT_OUT=cossack-cyrillic
train docufcn --architecture docufcn --preset compact --minutes 90 "$@"
