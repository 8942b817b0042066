#!/bin/sh
. "$(dirname "$0")/common.sh"

synthesize typeset 43 700 --kind typeset
fit() { python -m ocrd_linedet.training.structure "$@"; }
fit roles "$CORPUS/train" "$OUT/typeset" -o "$OUT/roles.safetensors"
fit successors "$CORPUS/train" -o "$OUT/successors-1.safetensors"
fit successors "$CORPUS/train" "$OUT/typeset" -o "$OUT/successors.safetensors" --from "$OUT/successors-1.safetensors"
fit layouts "$OUT/typeset" -o "$OUT/layouts.safetensors"
