#!/bin/sh
. "$(dirname "$0")/common.sh"

synthesize_mixed
synthesize_scripts
# One collection is left out, so that `make claims` can adapt the model to pages that it has not seen.
set --
for page in "$CORPUS"/train/*.xml; do
    case $page in */cossack-cyrillic*) ;; *) set -- "$@" "$page" ;; esac
done
compact docufcn-1 42 "$@" --architecture docufcn --preset compact
further docufcn-2 docufcn-1 8 0.0015 1 "$@"
further docufcn docufcn-2 40 0.0025 2 "$@"
