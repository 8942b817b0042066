#!/bin/sh
# The page model, the layouts that keep it from forgetting, and its part of the score.
. "$(dirname "$0")/common.sh"

structure() { python -m ocrd_linedet.training.structure "$@"; }

structure collect "$CORPUS/proofread" --labelling exact --held-out wandering --held-out oiloctopus --held-out carrots \
    -o "$OUT/proofread.pages"
structure collect "$CORPUS/train" "$CORPUS/more" "$CORPUS/zones" "$CORPUS/typed" \
    --register lectaurep-tables --register verbier -o "$OUT/scans.pages"
structure collect "$CORPUS/newspapers" "$CORPUS/grids" -o "$OUT/layouts.pages"

synthesize chapters 101 506 --kind chapters
synthesize chapters 111 400 --kind chapters
synthesize newspapers 102 260 --kind newspapers
synthesize reports 103 900 --kind reports
synthesize books 104 380 --kind typeset
synthesize books 105 160 --kind tables
for kind in chapters newspapers reports books; do
    structure collect "$OUT/$kind" --labelling exact -o "$OUT/$kind.pages"
done
synthesize forms 106 140 --forms "$CORPUS/grids"
structure collect "$OUT/forms" -o "$OUT/forms.pages"

structure fit "$OUT"/*.pages --from "$(released structure/page 0.17.0 3b32459)" --steps 6000 -o "$OUT/page.safetensors"
bundle page
structure choose "$OUT/chapters.pages" "$OUT/newspapers.pages" "$OUT/reports.pages" "$OUT/books.pages" \
    -o "$OUT/layouts.safetensors"
bundle layouts
structure score "$OUT/proofread.pages" "$OUT/scans.pages" -o "$OUT/structure_score.safetensors"
bundle structure_score
