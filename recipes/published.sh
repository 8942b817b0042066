# What the recipes of the four published architectures share.
. "$(dirname "$0")/common.sh"

synthesize taught 61 330 --kind typeset
synthesize taught 62 110 --kind unwritten
synthesize taught 63 60 --kind unwritten --pictures "$CORPUS/train" --pictures "$CORPUS/zones"
set --
for leaf in "$CORPUS"/odd/blank_00[0-4].*; do set -- "$@" --blank "$leaf"; done
synthesize taught 64 30 --kind unwritten "$@"
synthesize taught 65 60 --forms "$CORPUS/grids"
synthesize taught 66 80
