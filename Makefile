PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL ?= $(BIN)/pip install --quiet
SOURCE := models transforms pipelines data

.PHONY: demo test test-slow lint types generated benchmark constraints

demo: $(VENV)/installed
	$(BIN)/firmcap demo demo

test: $(VENV)/installed-dev
	$(BIN)/pytest -n 2 --dist loadgroup -m "not slow"

test-slow: $(VENV)/installed-dev
	$(BIN)/pytest -n 2 --dist loadgroup -m slow

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# The folders are the package `firmcap` only once installed, so mypy sees them through a link.
types: $(VENV)/installed-dev
	@links=$$(mktemp -d) && ln -s "$(CURDIR)" "$$links/firmcap" && cd "$$links" && \
	"$(abspath $(BIN))/mypy" --config-file firmcap/pyproject.toml \
		--cache-dir "$(CURDIR)/.mypy_cache" $(SOURCE:%=firmcap/%); \
	status=$$?; rm -r "$$links"; exit $$status

generated: $(VENV)/installed-dev
	$(BIN)/python -m firmcap.pipelines.example data/example
	$(BIN)/python docs/render.py

benchmark: $(VENV)/installed-dev
	for name in models adequacy areas startup reading scale; do $(BIN)/python benchmarks/$$name.py || exit; done
	$(if $(CAISO),$(BIN)/python benchmarks/caiso.py "$(CAISO)")

constraints:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o constraints.txt

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) -c constraints.txt -e .
	touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) -c constraints.txt -e ".[dev]"
	touch $@ $(VENV)/installed
