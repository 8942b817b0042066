# Each recipe trains a bundled model again. CORPUS is a folder from `linedet corpus`, and OUT gets the results.
set -eu
CORPUS=${CORPUS:-corpus}
OUT=${OUT:-out}

# bundle NAME puts a small model into the package, where the next steps use it.
bundle() { cp "$OUT/$1.safetensors" "$(dirname "$0")/../ocrd_linedet/models/structure/"; }

# synthesize SET SEED PAGES [OPTION...] adds pages to the folder $OUT/SET.
synthesize() {
    folder=$OUT/$1 seed=$2 pages=$3
    shift 3
    linedet synthesize -o "$folder" --seed "$seed" --pages "$pages" "$@"
}

# synthesize_blank_leaves SET SEED PAGES makes them of the five real leaves that may be trained on.
synthesize_blank_leaves() {
    set -- "$@" --kind unwritten
    for leaf in "$CORPUS"/odd/blank_00[0-4].*; do set -- "$@" --blank "$leaf"; done
    synthesize "$@"
}

# The pen's pages of linenet's last stage.
synthesize_written() {
    synthesize written-11 12 100 --forms "$CORPUS/grids"
    synthesize written-11 13 130 --kind glosses
    synthesize written-11 14 60 --kind notices
    synthesize written-11 52 300 --kind leaves
    synthesize written-11 53 170 --kind drawings
    synthesize written-11 54 110 --kind columns
    synthesize written-11 55 180
}

# Typeset, unwritten and written pages, for the four published architectures.
synthesize_mixed() {
    synthesize mixed 61 330 --kind typeset
    synthesize mixed 62 110 --kind unwritten
    synthesize mixed 63 60 --kind unwritten --pictures "$CORPUS/train" --pictures "$CORPUS/zones"
    synthesize_blank_leaves mixed 64 30
    synthesize mixed 65 60 --forms "$CORPUS/grids"
    synthesize mixed 66 80
}

# Pages in many scripts. Without them, a network that has learnt show-through takes an unknown script for it.
synthesize_scripts() {
    synthesize scripts 67 130
    synthesize scripts 68 90
    synthesize scripts 69 60 --kind leaves
    synthesize scripts 70 30 --kind columns
}

# compact MODEL MINUTES PAGES... [OPTION...] writes $OUT/MODEL.safetensors, after synthesize_mixed and synthesize_scripts.
compact() {
    model=$OUT/$1.safetensors minutes=$2
    shift 2
    linedet train "$@" -o "$model" --minutes "$minutes" --validations 1 --jobs 1 --keep-structure \
        --synthetic "$OUT/mixed" --synthetic "$OUT/scripts" --synthetic-share 0.4
}

# further MODEL FROM MINUTES RATE SEED PAGES... goes on from $OUT/FROM.safetensors, and keeps the last weights.
further() {
    name=$1 start=$OUT/$2.safetensors minutes=$3 rate=$4 seed=$5
    shift 5
    compact "$name" "$minutes" "$@" --from "$start" --learning-rate "$rate" --seed "$seed" --set selection=last
}

# train PROCESSES MODEL [OPTION...] writes $OUT/MODEL.safetensors.
train() {
    processes=$1 model=$OUT/$2.safetensors
    shift 2
    torchrun --nproc-per-node "$processes" -m ocrd_linedet train "$CORPUS/train" -o "$model" \
        --patience 0 --jobs 1 --keep-structure "$@"
}
