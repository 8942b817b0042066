# Each recipe trains a bundled model again. CORPUS is a folder from `linedet corpus`, and OUT gets the results.
set -eu
CORPUS=${CORPUS:-corpus}
OUT=${OUT:-out}

# synthesize SET SEED PAGES [OPTION...] adds pages to the folder $OUT/SET.
synthesize() {
    folder=$OUT/$1 seed=$2 pages=$3
    shift 3
    linedet synthesize -o "$folder" --seed "$seed" --pages "$pages" "$@"
}

# The pen's pages that linenet's last stage and the classifier of table lines both learn.
synthesize_written() {
    synthesize written-11 12 100 --forms "$CORPUS/grids"
    synthesize written-11 13 130 --kind glosses
    synthesize written-11 14 60 --kind notices
    synthesize written-11 52 300 --kind leaves
    synthesize written-11 53 170 --kind drawings
    synthesize written-11 54 110 --kind columns
    synthesize written-11 55 180
}

# Typeset, unwritten and written pages, for the four published architectures and the classifier of table lines.
synthesize_mixed() {
    synthesize mixed 61 330 --kind typeset
    synthesize mixed 62 110 --kind unwritten
    synthesize mixed 63 60 --kind unwritten --pictures "$CORPUS/train" --pictures "$CORPUS/zones"
    set --
    for leaf in "$CORPUS"/odd/blank_00[0-4].*; do set -- "$@" --blank "$leaf"; done
    synthesize mixed 64 30 --kind unwritten "$@"
    synthesize mixed 65 60 --forms "$CORPUS/grids"
    synthesize mixed 66 80
}

# compact ARCHITECTURE MINUTES PAGES... [OPTION...] writes $OUT/ARCHITECTURE.safetensors.
compact() {
    architecture=$1 minutes=$2
    shift 2
    synthesize_mixed
    linedet train "$@" -o "$OUT/$architecture.safetensors" --architecture "$architecture" --preset compact \
        --minutes "$minutes" --synthetic "$OUT/mixed" --synthetic-share 0.3 --validations 1 --jobs 1 --keep-structure
}

# train PROCESSES MODEL [OPTION...] writes $OUT/MODEL.safetensors.
train() {
    processes=$1 model=$OUT/$2.safetensors
    shift 2
    torchrun --nproc-per-node "$processes" -m ocrd_linedet train "$CORPUS/train" -o "$model" \
        --patience 0 --jobs 1 --keep-structure "$@"
}
