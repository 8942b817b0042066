PYTHON ?= python3
VENV ?= .venv
KRAKEN_VENV ?= .venv-kraken
PPOCR_VENV ?= .venv-ppocr
IMAGES ?= samples
OUT ?= out
# A folder from `linedet corpus`.
CORPUS ?= ../shared/corpus
PEER ?= ../shared/peer
READER ?= ../shared/htr/reader.safetensors
COUNT ?= 16
DEVICE ?= cuda

BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
# Installs those of the given Debian packages that are missing.
debian = dpkg -s $(1) >/dev/null 2>&1 || { $(SUDO) apt-get update -qq && $(SUDO) apt-get install -y -qq --no-install-recommends $(1); }
TESSDATA = TESSDATA_PREFIX="$${TESSDATA_PREFIX:-$$(dirname $$(dpkg -L tesseract-ocr-frk | grep traineddata))}"

# One thread for each worker; a file's tests stay together, because they share fixtures that start servers or train.
# The tests start hundreds of programs, which must not compile the package each time.
PYTEST = OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(TESSDATA) KRAKEN="$(abspath $(KRAKEN_VENV))/bin/kraken" \
	$(1)/bin/pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: help install install-light run test test-quick test-oldest lint test-tools fonts bench bench-workflow accuracy robustness claims adaptation cer wheel
.PHONY: volumes text frames ablation learning linenet docufcn dhsegment arunet maskrcnn structure account paper gpu-check teaching docker docker-cuda
help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 16

install: $(VENV)/installed ## Install into a virtual environment

$(VENV)/installed: pyproject.toml setup.py
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -e .
	touch $@ $@-light

install-light: $(VENV)/installed-light ## Install without torch: enough to segment with linenet on a CPU, and to evaluate

$(VENV)/installed-light: pyproject.toml setup.py
	$(PYTHON) -m venv $(VENV)
	sed -n '/^dependencies/,/^]/s/^    "\(.*\)",$$/\1/p' $< | grep -v '^torch' > $(VENV)/light.txt
	$(BIN)/pip install -r $(VENV)/light.txt
	$(BIN)/pip install --no-deps -e .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/pip install -e '.[dev]'
	$(BIN)/pip install --no-deps doc-ufcn==0.1.8  # to compare with; it pins a torch of 2022
	touch $@

run: install-light ## Segment the sample page, or IMAGES=folder, through `ocrd process`
	$(BIN)/python samples/run_chain.py "$(IMAGES)" "$(OUT)"

lint: $(VENV)/installed-dev ## Check format, style and types
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy

test-tools: $(VENV)/installed-dev
	$(call debian,tesseract-ocr tesseract-ocr-frk tesseract-ocr-eng tesseract-ocr-osd chromium rabbitmq-server \
		libfribidi0 fonts-hosny-amiri fonts-ebgaramond fonts-noto-core)

test: lint test-tools $(KRAKEN_VENV)/installed ## Install all that the tests need, lint, type-check and test
	$(call PYTEST,$(VENV))

test-quick: $(VENV)/installed-dev ## Run the tests that are not marked as slow, in about two minutes
	$(call PYTEST,$(VENV)) -m "not slow"

# OCR-D's own images have this Python, and the oldest torch that we admit.
OLDEST_PYTHON ?= python3.10
OLDEST_VENV ?= .venv-oldest
$(OLDEST_VENV)/installed: pyproject.toml
	$(OLDEST_PYTHON) -m venv $(OLDEST_VENV)
	sed -n 's/^    "\([a-z0-9-]*\)>=\([0-9.]*\).*/\1==\2/p' $< > $(OLDEST_VENV)/constraints.txt
	$(OLDEST_VENV)/bin/pip install -c $(OLDEST_VENV)/constraints.txt -e '.[dev]'
	$(OLDEST_VENV)/bin/pip install --no-deps doc-ufcn==0.1.8
	touch $@

test-oldest: test-tools $(KRAKEN_VENV)/installed $(OLDEST_VENV)/installed ## Test with the lowest version of each dependency; it downloads 3 GB
	$(call PYTEST,$(OLDEST_VENV))

fonts: ## Install the fonts of the synthetic pages
	$(call debian,libfribidi0 fonts-noto-core fonts-noto-cjk fonts-hosny-amiri fonts-sil-scheherazade fonts-sil-lateef \
		fonts-joscelyn fonts-blankenburg fonts-ebgaramond fonts-dancingscript fonts-kristi fonts-gfs-gazis fonts-dejavu-core \
		fonts-arabeyes fonts-kacst fonts-paktype fonts-sil-alkalami fonts-sil-ezra fonts-tibetan-machine \
		culmus culmus-fancy fonts-oldstandard fonts-linuxlibertine fonts-junicode fonts-cardo fonts-gfs-didot fonts-gfs-porson \
		fonts-goudybookletter fonts-lindenhill fonts-fanwood fonts-arphic-ukai fonts-kouzan-mouhitsu fonts-gnutypewriter \
		fonts-courier-prime fonts-dkg-handwriting fonts-breip fonts-ecolier-court fonts-deva-extra fonts-nakula fonts-nafees \
		fonts-smc-chilanka fonts-smc-karumbi fonts-ocr-a fonts-ocr-b)

# kraken's environment falls back on ours for what both need, so torch is not installed twice.
$(KRAKEN_VENV)/installed: benchmarks/kraken-requirements.txt | install
	$(PYTHON) -m venv $(KRAKEN_VENV)
	$(BIN)/python -c 'import site; print(site.getsitepackages()[0])' \
		> "$$($(KRAKEN_VENV)/bin/python -c 'import site; print(site.getsitepackages()[0])')/project.pth"
	$(KRAKEN_VENV)/bin/pip install -r $<
	$(KRAKEN_VENV)/bin/pip install --no-deps kraken==7.1.1
	touch $@

SPEED = $(BIN)/python -m benchmarks.speed.pages "$(CORPUS)/dev" "$(CORPUS)/wide" --kraken $(KRAKEN_VENV)/bin/python --count $(COUNT)
TEXT = $(TESSDATA) OMP_NUM_THREADS=1 OMP_THREAD_LIMIT=1 $(BIN)/python -m benchmarks.accuracy.text $(BOOKS) -o "$(OUT)/text"
# Each part runs even if one before it misses a target.
bench: $(VENV)/installed-dev $(KRAKEN_VENV)/installed ## Time all models beside kraken on COUNT pages (0: all), the evaluator, training, hard cases, and the chain on BOOKS
	status=0; \
	$(SPEED) || status=1; \
	$(SPEED) --model linenet --avx2 || status=1; \
	$(BIN)/python -m benchmarks.speed.pages $(foreach set,books odd dev wide,"$(CORPUS)/$(set)") --model linenet --count 0 || status=1; \
	$(BIN)/python -m benchmarks.speed.evaluator "$(CORPUS)/dev" || status=1; \
	$(BIN)/python -m benchmarks.speed.training "$(CORPUS)/train" || status=1; \
	$(BIN)/python -m benchmarks.speed.limits "$(CORPUS)/dev" "$(CORPUS)/wide" || status=1; \
	$(if $(BOOKS),$(TEXT) || status=1;) \
	exit $$status

# It installs nothing, since a machine with a card may have no network.
gpu-check: ## Test all models and their training on a GPU, or DEVICE, in under eight minutes
	$(if $(wildcard $(BIN)/python),$(BIN)/python,$(PYTHON)) -m benchmarks.gpu --device $(DEVICE) -o "$(OUT)/gpu-check.md"

bench-workflow: install ## Time 1,000 pages through `ocrd process`, with one worker and two
	$(BIN)/python -m benchmarks.speed.workflow "$(CORPUS)/dev"

accuracy: install ## Score all bundled models and kraken on the held-out pages
	$(BIN)/python -m benchmarks.accuracy.models "$(CORPUS)" "$(PEER)" "$(OUT)"

$(PPOCR_VENV)/installed:
	$(PYTHON) -m venv $(PPOCR_VENV)
	$(PPOCR_VENV)/bin/pip install rapidocr==3.10.0 onnxruntime
	touch $@

VOLUMES ?= "$(CORPUS)/books" "$(CORPUS)/odd"
volumes: install $(PPOCR_VENV)/installed $(KRAKEN_VENV)/installed ## Count the faulty pages of linenet and its peers in the folders VOLUMES
	$(BIN)/python -m benchmarks.accuracy.volumes $(VOLUMES) -o "$(OUT)" \
		--ppocr $(PPOCR_VENV)/bin/python --kraken $(KRAKEN_VENV)/bin/python

text: test-tools ## Score and time the whole chain beside Tesseract alone, on the folders BOOKS; each has its NAME.txt
	$(TEXT)

frames: install ## Check borders, skew and the direction auto on the held-out pages, and whether tables keep their grid
	$(BIN)/python -m benchmarks.accuracy.frames "$(CORPUS)/books" "$(CORPUS)/odd" "$(CORPUS)/dev" "$(CORPUS)/wide"
	$(BIN)/python -m benchmarks.accuracy.grids "$(CORPUS)/wide"

ablation: install ## Switch off each hand-made rule in turn, on the validation pages
	$(BIN)/python -m benchmarks.accuracy.ablation "$(CORPUS)/train"

teaching: install ## Measure what five corrected pages teach the order and the roles, and what they cost other pages
	$(BIN)/python -m benchmarks.accuracy.teaching "$(CORPUS)/train" "$(CORPUS)/books"

robustness: install ## Score linenet on changed pages: turned, bent, faint, dark and more
	$(BIN)/python -m benchmarks.accuracy.robustness "$(CORPUS)/dev"

claims: test-tools $(KRAKEN_VENV)/installed ## Put the main claims of the five papers to the test; it takes two hours
	$(call debian,tesseract-ocr-fra)
	$(TESSDATA) OMP_THREAD_LIMIT=1 $(BIN)/python -m benchmarks.claims "$(CORPUS)" "$(OUT)/claims" \
		--kraken $(KRAKEN_VENV)/bin/python --reader "$(READER)"

adaptation: install ## Measure what five pages and ten minutes gain on an unseen collection
	$(BIN)/python -m benchmarks.accuracy.adaptation "$(CORPUS)/train" "$(OUT)/adaptation"

learning: install ## Train each paper preset at its real size until it finds the lines of three pages
	$(BIN)/python -m benchmarks.accuracy.learning "$(CORPUS)/train" "$(OUT)/learning"

RECOGNISE = $(TESSDATA) OMP_THREAD_LIMIT=1 $(BIN)/python -m benchmarks.accuracy.recognise
cer: test-tools ## Score linenet and kraken by Tesseract's text, on the printed pages; run `make accuracy` first
	$(call debian,tesseract-ocr-fra)
	$(RECOGNISE) --read 'nzz-*' frk "$(CORPUS)/wide" "$(OUT)/wide/linenet" "$(PEER)/kraken-wide" -o "$(OUT)/wide/read"
	$(RECOGNISE) --read 'sbb-*' frk --read 'gallic-print-*' fra --read 'tapus-*' fra \
		"$(CORPUS)/dev" "$(OUT)/dev/linenet" "$(PEER)/kraken-dev" -o "$(OUT)/dev/read"

RECIPE = CORPUS="$(CORPUS)" OUT="$(OUT)" recipes/$(1).sh
linenet: $(VENV)/installed-dev fonts ## Train and bundle linenet, and then the small models that depend on it
	$(call RECIPE,$@)
	cp "$(OUT)/linenet.safetensors" ocrd_linedet/models/
	$(MAKE) -j1 account structure

docufcn: ## Train this bundled model again; likewise dhsegment, arunet, maskrcnn, structure and account
docufcn dhsegment arunet maskrcnn structure account: $(VENV)/installed-dev fonts
	$(call RECIPE,$@)

paper: install ## Train MODEL, such as "docufcn" or "docufcn paper-robust", at its paper's size on a GPU
	$(call RECIPE,$@) $(MODEL)

DOCKER = docker build -f deploy/Dockerfile --build-arg VCS_REF="$$(git rev-parse --short HEAD)" \
	--build-arg VCS_URL="$$(git config remote.origin.url)" --build-arg BUILD_DATE="$$(date -u +%Y-%m-%dT%H:%M:%SZ)"
docker: ## Build the image for the CPU; docker-cuda builds that for a GPU
	$(DOCKER) -t ocrd_linedet .

docker-cuda:
	$(DOCKER) --build-arg DOCKER_BASE_IMAGE=ocrd/core-cuda-torch:latest -t ocrd_linedet:cuda .

wheel: $(VENV)/installed-dev ## Build the wheel into dist/
	$(BIN)/python -m build
