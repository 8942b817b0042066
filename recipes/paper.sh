#!/bin/sh
# paper.sh ARCHITECTURE [PRESET [OPTION...]] trains at the paper's size, on a GPU.
# No GPU has run it, so MINUTES is a guess. The same command goes on after an interruption.
. "$(dirname "$0")/common.sh"

architecture=${1:?name an architecture: docufcn, dhsegment, arunet or maskrcnn}
preset=${2:-paper}
model=$OUT/$architecture-$preset.safetensors

shift $(($# < 2 ? 1 : 2))
set -- --architecture "$architecture" --preset "$preset" "$@"
case $architecture in
    dhsegment | maskrcnn) set -- --pretrained timm/resnet50.a1_in1k "$@" ;;
esac
if [ -e "$model.checkpoint" ]; then set -- "$@" --resume; fi

linedet train "$CORPUS/train" -o "$model" --device "${DEVICE:-cuda}" --minutes "${MINUTES:-480}" \
    --patience 0 --keep-structure "$@"
