#!/bin/sh
. "$(dirname "$0")/common.sh"

# stage NUMBER PROCESSES MINUTES RATE SYNTHETIC_SHARE [OPTION...] goes on from the stage before it.
stage() {
    number=$1 processes=$2 minutes=$3 rate=$4 share=$5
    shift 5
    train "$processes" "linenet-$number" --pretrained "$OUT/linenet-$((number - 1)).safetensors" --seed "$number" \
        --minutes "$minutes" --learning-rate "$rate" --synthetic-share "$share" --validations 1 "$@"
}

synthesize a 0 600
train 1 linenet-1 --synthetic "$OUT/a" --set structure=false --set centres=false --minutes 85 --validations 5
stage 2 2 66 0.003 0.18 --synthetic "$OUT/a" --set structure=false --set centres=false
stage 3 1 55 0.003 0.2 --synthetic "$OUT/a" --set centres=false

synthesize b 1 700
synthesize b 2 180 --forms "$CORPUS/grids"
stage 4 1 58 0.002 0.24 --synthetic "$OUT/b" --set centres=false

synthesize c 3 700
synthesize c 4 180 --forms "$CORPUS/grids"
stage 5 1 55 0.003 0.22 --synthetic "$OUT/c"
synthesize c 5 180 --forms "$CORPUS/grids"
stage 6 1 58 0.002 0.22 --synthetic "$OUT/c"
synthesize c 6 400 --kind glosses
synthesize c 7 200 --kind notices
stage 7 2 52 0.002 0.25 --synthetic "$OUT/c"
stage 8 1 54 0.0007 0.2 --synthetic "$OUT/c"

synthesize written 11 350
synthesize written 12 120 --forms "$CORPUS/grids"
synthesize written 13 160 --kind glosses
synthesize written 14 80 --kind notices
synthesize d 21 650 --kind typeset
synthesize d 23 250 --kind typeset
synthesize d 22 380 --kind unwritten
stage 9 2 36 0.002 0.4 --synthetic "$OUT/written" --synthetic "$CORPUS/zones" --synthetic "$OUT/d"

synthesize written 41 220 --kind columns
synthesize unwritten 34 330 --kind unwritten
synthesize unwritten 31 130 --kind unwritten --pictures "$CORPUS/train" --pictures "$CORPUS/zones"
synthesize_blank_leaves unwritten 32 60
synthesize e 42 300 --kind typeset
synthesize e 43 700 --kind typeset
stage 10 2 68 0.0018 0.42 --synthetic "$OUT/written" --synthetic "$OUT/unwritten" --synthetic "$CORPUS/zones" \
    --synthetic "$OUT/e"
python -m ocrd_linedet.training.averaging "$OUT/linenet-9.safetensors" "$OUT/linenet-10.safetensors" \
    "$OUT/linenet-10.safetensors"

synthesize_written
synthesize unwritten-11 34 240 --kind unwritten
synthesize unwritten-11 56 50 --kind unwritten
synthesize unwritten-11 31 130 --kind unwritten --pictures "$CORPUS/train" --pictures "$CORPUS/zones"
synthesize_blank_leaves unwritten-11 32 70
synthesize typeset 51 560 --kind typeset
synthesize typeset 57 420 --kind typeset
stage 11 1 104 0.0012 0.42 --synthetic "$OUT/written-11" --synthetic "$OUT/unwritten-11" --synthetic "$OUT/typeset" \
    --synthetic "$CORPUS/zones"
python -m ocrd_linedet.training.averaging "$OUT/linenet-10.safetensors" "$OUT/linenet-11.safetensors" \
    "$OUT/linenet.safetensors"
