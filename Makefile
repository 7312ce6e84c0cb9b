PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL ?= $(BIN)/pip install --quiet
SOURCE := models transforms pipelines data

.PHONY: demo test test-slow test-lowest lint types generated benchmark constraints

demo: $(VENV)/installed
	$(BIN)/firmcap demo demo

test: $(VENV)/installed-dev
	$(BIN)/pytest -n 2 --dist loadgroup -m "not slow"

test-slow: $(VENV)/installed-dev
	$(BIN)/pytest -n 2 --dist loadgroup -m slow

# Each dependency at the lowest version that pyproject.toml allows, on a few tests that use them all.
LOWEST := $(VENV)/lowest
UV := $(BIN)/uv
test-lowest: export NUMBA_CACHE_DIR := $(abspath $(LOWEST))/numba
# An older Prefect cannot open the database of a newer one.
test-lowest: export PREFECT_HOME := $(abspath $(LOWEST))/prefect
test-lowest: | $(UV)
	$(UV) venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(UV) pip install --quiet --python $(LOWEST) --resolution lowest-direct \
		-r pyproject.toml --extra postgres
	$(UV) pip install --quiet --python $(LOWEST) -e . \
		asyncssh flask flask-cors hypothesis "moto[s3]" pytest pytest-xdist
	$(LOWEST)/bin/firmcap demo --help
	$(LOWEST)/bin/firmcap demo $(LOWEST)/demo
	$(LOWEST)/bin/pytest -o filterwarnings=ignore -k "corrected or is_kept_and_shown or told_once" \
		$(addprefix tests/pipelines/test_,sources.py expectations.py notifications.py)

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
	for name in models adequacy areas planning startup reading scale; do $(BIN)/python benchmarks/$$name.py || exit; done
	$(if $(CAISO),$(BIN)/python benchmarks/caiso.py "$(CAISO)")

constraints:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o constraints.txt

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(UV): | $(BIN)/pip
	$(BIN)/pip install --quiet uv

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) -c constraints.txt -e .
	touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) -c constraints.txt -e ".[dev]"
	touch $@ $(VENV)/installed
