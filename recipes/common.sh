# Each recipe trains a bundled model again. CORPUS is a folder from `linedet corpus`, and OUT gets the results.
set -eu
CORPUS=${CORPUS:-corpus}
OUT=${OUT:-out}
RECIPES=$(dirname "$0")
LINEDET=linedet

# bundle NAME puts a small model into the package, where the next steps use it.
bundle() { cp "$OUT/$1.safetensors" "$RECIPES/../ocrd_linedet/models/structure/"; }

# released MODEL VERSION COMMIT prints the path of that model as this release bundled it.
released() {
    mkdir -p "$OUT"
    git -C "$RECIPES" show "$3:ocrd_linedet/models/$1.safetensors" > "$OUT/${1##*/}-$2.safetensors"
    echo "$OUT/${1##*/}-$2.safetensors"
}

# synthesize SET SEED PAGES [OPTION...] adds pages to the folder $OUT/SET.
synthesize() {
    folder=$OUT/$1 seed=$2 pages=$3
    shift 3
    linedet synthesize -o "$folder" --seed "$seed" --pages "$pages" "$@"
}

# train MODEL [OPTION...] writes $OUT/MODEL.safetensors, or goes on with it. All line models see the same pages.
# Of the proofread ones, which are much alike, that is three in ten. Three volumes stay unseen, and the collection LEFT_OUT.
train() {
    model=$OUT/$1.safetensors
    shift
    "$RECIPES/mixture.sh"
    if [ -e "$model.checkpoint" ]; then set -- "$@" --resume; fi
    for page in "$CORPUS"/train/*.xml "$CORPUS"/more/*.xml "$CORPUS"/proofread/*[047].xml; do
        case ${page##*/} in wandering_* | oiloctopus_* | carrots_* | "${LEFT_OUT:-}"_*) ;; *) set -- "$@" "$page" ;; esac
    done
    $LINEDET train --validations 4 --synthetic-share 0.42 "$@" -o "$model" --prepared "$OUT/prepared" --patience 0 --keep-structure \
        --synthetic "$OUT/mixture" --synthetic "$CORPUS/zones"
}
