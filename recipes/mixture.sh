#!/bin/sh
# The synthetic pages that the line models learn from, in $OUT/mixture.
. "$(dirname "$0")/common.sh"

[ -e "$OUT/mixture.done" ] && exit
pictures="--pictures '$CORPUS/train' --pictures '$CORPUS/zones' --pictures '$CORPUS/more'"
# The five real leaves that may be trained on.
blanks=$(for leaf in "$CORPUS"/odd/blank_00[0-4].*; do printf " --blank '%s'" "$leaf"; done)

xargs -L 1 -P "$(nproc)" linedet synthesize -o "$OUT/mixture" --overwrite <<PAGES
--seed 1 --pages 450 --kind typeset
--seed 2 --pages 260 --kind notebooks
--seed 3 --pages 240 --kind unwritten
--seed 4 --pages 220 --kind mixed
--seed 5 --pages 170 --kind leaves
--seed 6 --pages 170 --kind fragments
--seed 7 --pages 150 --kind drawings
--seed 8 --pages 130 --kind chapters
--seed 9 --pages 160 --kind columns
--seed 10 --pages 130 --kind unwritten $pictures
--seed 11 --pages 120 --kind reports
--seed 12 --pages 110 --kind glosses
--seed 13 --pages 100 --kind tables
--seed 14 --pages 90 --forms '$CORPUS/grids'
--seed 15 --pages 80 --kind inscriptions
--seed 16 --pages 70 --kind newspapers
--seed 17 --pages 70 --kind unwritten $blanks
--seed 18 --pages 100 --kind entries
--seed 19 --pages 50 --kind inscriptions $pictures
--seed 20 --pages 50 --kind notices
--seed 21 --pages 170 --kind figures
--seed 22 --pages 110 --kind leaves --script hebrew
--seed 23 --pages 50 --kind mixed --script hebrew
--seed 24 --pages 150 --kind leaves --script arabic
--seed 25 --pages 70 --kind leaves --script devanagari --script telugu
--seed 26 --pages 130 --kind couplets
PAGES
touch "$OUT/mixture.done"
