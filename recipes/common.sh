# Each recipe trains a bundled model again. CORPUS is a folder from `linedet corpus`, and OUT gets the results.
set -eu
CORPUS=${CORPUS:-corpus}
OUT=${OUT:-out}
RECIPES=$(dirname "$0")

# bundle NAME puts a small model into the package, where the next steps use it.
bundle() { cp "$OUT/$1.safetensors" "$RECIPES/../ocrd_linedet/models/structure/"; }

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

# train MODEL [OPTION...] writes $OUT/MODEL.safetensors, or goes on with it. All line models see the same pages.
train() {
    model=$OUT/$1.safetensors
    shift
    "$RECIPES/mixture.sh"
    if [ -e "$model.checkpoint" ]; then set -- "$@" --resume; fi
    # Three in ten of the proofread pages, since they are so much alike. Three volumes stay unseen.
    for page in "$CORPUS"/proofread/*[047].xml; do
        case ${page##*/} in wandering_* | oiloctopus_* | carrots_*) ;; *) set -- "$page" "$@" ;; esac
    done
    linedet train "$CORPUS/train" "$CORPUS/more" "$@" -o "$model" --prepared "$OUT/prepared" --validations 4 --patience 0 \
        --synthetic "$OUT/mixture" --synthetic "$CORPUS/zones" --synthetic-share 0.42 --keep-structure
}
