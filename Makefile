PYTHON ?= python3
VENV ?= .venv
KRAKEN_VENV ?= .venv-kraken
IMAGES ?= samples
OUT ?= out
# Ground truth with the folders train/ and dev/; see docs/benchmarks.md.
CORPUS ?= ../shared/corpus
KRAKEN_RESULTS ?= ../shared/peer/kraken-dev
COUNT ?= 8

BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
# Installs those of the given Debian packages that are missing.
debian = dpkg -s $(1) >/dev/null 2>&1 || { $(SUDO) apt-get update -qq && $(SUDO) apt-get install -y -qq --no-install-recommends $(1); }
TESSDATA = TESSDATA_PREFIX="$${TESSDATA_PREFIX:-$$(dirname $$(dpkg -L tesseract-ocr-frk | grep traineddata))}"

.PHONY: help install run test lint test-tools fonts bench accuracy cer linenet wheel
help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 12

install: $(VENV)/installed ## Install into a virtual environment

$(VENV)/installed: pyproject.toml setup.py
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -e .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/pip install -e '.[dev]'
	$(BIN)/pip install --no-deps doc-ufcn==0.1.8  # to compare with; it pins a torch of 2022
	touch $@

run: install ## Segment the sample page, or IMAGES=folder, through `ocrd process`
	$(BIN)/python samples/run_chain.py "$(IMAGES)" "$(OUT)"

lint: $(VENV)/installed-dev ## Check format, style and types
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy

test-tools: $(VENV)/installed-dev
	$(call debian,tesseract-ocr-frk tesseract-ocr-eng tesseract-ocr-osd chromium rabbitmq-server \
		libfribidi0 fonts-hosny-amiri fonts-ebgaramond)

test: lint test-tools ## Install all that the tests need, lint, type-check and test
	$(TESSDATA) $(BIN)/pytest

fonts: ## Install the fonts of the synthetic pages
	$(call debian,libfribidi0 fonts-noto-core fonts-noto-cjk fonts-hosny-amiri fonts-sil-scheherazade fonts-sil-lateef \
		fonts-joscelyn fonts-blankenburg fonts-ebgaramond fonts-dancingscript fonts-kristi fonts-gfs-gazis fonts-dejavu-core)

# kraken's environment falls back on ours for what both need, so torch is not installed twice.
$(KRAKEN_VENV)/installed: benchmarks/kraken-requirements.txt | install
	$(PYTHON) -m venv $(KRAKEN_VENV)
	$(BIN)/python -c 'import site; print(site.getsitepackages()[0])' \
		> "$$($(KRAKEN_VENV)/bin/python -c 'import site; print(site.getsitepackages()[0])')/project.pth"
	$(KRAKEN_VENV)/bin/pip install -r $<
	$(KRAKEN_VENV)/bin/pip install --no-deps kraken==7.1.1
	touch $@

bench: install $(KRAKEN_VENV)/installed ## Time detection beside kraken on COUNT pages (0: all), and the evaluator
	$(BIN)/python benchmarks/speed.py "$(CORPUS)/dev" --kraken $(KRAKEN_VENV)/bin/python --count $(COUNT)
	$(BIN)/python benchmarks/evaluator.py "$(CORPUS)/dev"

accuracy: install ## Score linenet and kraken on the held-out pages
	$(BIN)/linedet detect "$(CORPUS)/dev" -o "$(OUT)/linenet"
	$(BIN)/linedet evaluate "$(CORPUS)/dev" "$(OUT)/linenet" "$(KRAKEN_RESULTS)" -o "$(OUT)/accuracy"

RECOGNISE = $(TESSDATA) OMP_THREAD_LIMIT=1 $(BIN)/python benchmarks/recognise.py \
	--read 'sbb-*' frk --read 'gallic-print-*' fra --read 'tapus-*' fra "$(CORPUS)/dev"
cer: accuracy test-tools ## The same down to Tesseract's text, on the printed pages
	$(call debian,tesseract-ocr-fra)
	$(RECOGNISE) "$(CORPUS)/dev" "$(OUT)/read/true-lines"
	$(RECOGNISE) "$(OUT)/linenet" "$(OUT)/read/linenet"
	$(RECOGNISE) "$(KRAKEN_RESULTS)" "$(OUT)/read/kraken"
	mkdir -p "$(OUT)/read/truth"
	for page in "$(OUT)"/read/true-lines/*.xml; do cp -f "$(CORPUS)/dev/$$(basename "$$page" .xml)".* "$(OUT)/read/truth"; done
	$(BIN)/linedet evaluate $(foreach name,truth true-lines linenet kraken,"$(OUT)/read/$(name)") -o "$(OUT)/cer"

linenet: install fonts ## Train the bundled model again
	$(BIN)/linedet synthesize -o "$(OUT)/synthetic" --pages 300
	$(BIN)/torchrun --nproc-per-node 2 -m ocrd_linedet train "$(CORPUS)/train" --synthetic "$(OUT)/synthetic" \
		-o "$(OUT)/linenet.safetensors" --minutes 100 --patience 0

wheel: $(VENV)/installed-dev ## Build the wheel into dist/
	$(BIN)/python -m build
