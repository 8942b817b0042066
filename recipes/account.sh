#!/bin/sh
# The three small models that account for a page's ink. Each step uses the bundled result of the one before.
. "$(dirname "$0")/common.sh"

set -- "$CORPUS/train" "$CORPUS/zones" "$CORPUS/more"

synthesize border-tables 91 80 --kind tables
python -m ocrd_linedet.training.border "$@" "$OUT/border-tables" -o "$OUT/border.safetensors"
bundle border

synthesize marks 81 200 --kind typeset
synthesize marks 82 260 --kind unwritten
synthesize marks 83 70 --kind unwritten --pictures "$CORPUS/train" --pictures "$CORPUS/zones"
(synthesize_blank_leaves marks 84 60)
synthesize marks 85 100
synthesize marks 86 70 --kind leaves
synthesize marks 87 50 --kind columns
synthesize marks 88 30 --kind glosses
synthesize marks 89 70 --kind drawings
synthesize marks 90 30 --kind notices
for seed in 0 1; do
    python -m ocrd_linedet.training.marks collect "$@" --exact "$OUT/marks" --seed $seed -o "$OUT/marks-$seed.npz"
done
python -m ocrd_linedet.training.marks fit "$OUT"/marks-?.npz -o "$OUT/marks.safetensors"
bundle marks

python -m ocrd_linedet.training.score "$CORPUS/unseen" --validation-of "$CORPUS/train" --validation-of "$CORPUS/more" \
    -o "$OUT/score.safetensors"
bundle score
