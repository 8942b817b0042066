#!/bin/sh
. "$(dirname "$0")/common.sh"

fit() { python -m ocrd_linedet.training.structure "$@"; }

synthesize roles 61 330 --kind typeset
fit roles "$CORPUS/train" "$OUT/roles" -o "$OUT/roles.safetensors"

synthesize typeset 51 560 --kind typeset
synthesize typeset 57 420 --kind typeset
synthesize_written
synthesize tables 77 350 --kind tables
synthesize tables 78 260 --kind tables
synthesize tables 71 430 --kind typeset
fit tables "$CORPUS/train" "$CORPUS/grids" --exact "$OUT/typeset" --exact "$OUT/written-11" --detected "$OUT/tables" \
    --register lectaurep-tables --register verbier -o "$OUT/tables.safetensors"
fit table_layouts "$OUT/typeset" --exact "$OUT/typeset" -o "$OUT/table_layouts.safetensors"

synthesize ordered 43 700 --kind typeset
fit successors "$CORPUS/train" -o "$OUT/successors-1.safetensors"
fit successors "$CORPUS/train" "$OUT/ordered" -o "$OUT/successors.safetensors" --from "$OUT/successors-1.safetensors"
fit layouts "$OUT/ordered" -o "$OUT/layouts.safetensors"
