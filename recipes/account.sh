#!/bin/sh
# The three small models that account for a page's ink. Each step uses the bundled result of the one before.
. "$(dirname "$0")/common.sh"

set -- "$CORPUS/train" "$CORPUS/zones" "$CORPUS/more"

synthesize border-tables 91 80 --kind tables
python -m ocrd_linedet.training.border "$@" "$OUT/border-tables" -o "$OUT/border.safetensors"
bundle border

"$RECIPES/mixture.sh"
for seed in 0 1; do
    python -m ocrd_linedet.training.marks collect "$@" --exact "$OUT/mixture" --seed $seed -o "$OUT/marks-$seed.npz"
done
python -m ocrd_linedet.training.marks fit "$OUT"/marks-?.npz -o "$OUT/marks.safetensors"
bundle marks

python -m ocrd_linedet.training.score "$CORPUS/unseen" --validation-of "$CORPUS/train" --validation-of "$CORPUS/more" \
    -o "$OUT/score.safetensors"
bundle score
