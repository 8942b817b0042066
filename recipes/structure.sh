#!/bin/sh
. "$(dirname "$0")/common.sh"

synthesize typeset 51 560 --kind typeset
synthesize typeset 57 420 --kind typeset
synthesize_written
fit() { python -m ocrd_linedet.training.structure "$@"; }
synthesize roles 61 330 --kind typeset
fit roles "$CORPUS/train" "$OUT/roles" -o "$OUT/roles.safetensors"
fit tables "$CORPUS/train" "$CORPUS/grids" --exact "$OUT/typeset" --exact "$OUT/written-11" -o "$OUT/tables-1.safetensors"
synthesize_mixed
fit tables "$CORPUS/train" "$CORPUS/grids" --exact "$OUT/mixed" --register lectaurep-tables \
    --from "$OUT/tables-1.safetensors" -o "$OUT/tables.safetensors"
fit table_layouts "$OUT/typeset" --exact "$OUT/typeset" -o "$OUT/table_layouts.safetensors"

synthesize ordered 43 700 --kind typeset
fit successors "$CORPUS/train" -o "$OUT/successors-1.safetensors"
fit successors "$CORPUS/train" "$OUT/ordered" -o "$OUT/successors.safetensors" --from "$OUT/successors-1.safetensors"
fit layouts "$OUT/ordered" -o "$OUT/layouts.safetensors"

python -m ocrd_linedet.training.sheet "$CORPUS/train" "$CORPUS/zones" -o "$OUT/sheet.safetensors"
