#!/bin/sh
. "$(dirname "$0")/common.sh"

# One collection is left out, so that `make claims` can adapt the model to pages that it has not seen.
set --
for page in "$CORPUS"/train/*.xml; do
    case $page in */cossack-cyrillic*) ;; *) set -- "$@" "$page" ;; esac
done
compact docufcn 42 "$@"
