# Each target makes or updates its own environment in .venv. Choose the interpreter with PYTHON=python3.13.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-long lint docs bench always
.PRECIOUS: .venv/%.installed

demo: .venv/plot.installed
	$(BIN)/availsim steady plants/urea.yaml
	$(BIN)/availsim run plants/urea.yaml --t 0:360:30

test: .venv/test.installed
	$(BIN)/pytest -q -n auto --dist worksteal -m "not long"

# The rest of the random plants, and the trials of how often intervals hold.
test-long: .venv/test.installed
	$(BIN)/pytest -q -n auto --dist worksteal -m long

lint: .venv/lint.installed .venv/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Rewrites the manual's tables of keys, measures and options from their declarations.
docs: .venv/test.installed
	$(BIN)/python -m tests.manual

bench: .venv/peers.installed
	$(BIN)/python -m tests.benchmarks.run

IS_RECENT := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
IDENTITY := -c 'import sys; print(sys.base_prefix, sys.version)'
# An environment is kept unless its Python is gone or too old, or PYTHON was set and names another.
KEEP := $(BIN)/python $(IS_RECENT) 2>/dev/null
ifneq ($(origin PYTHON),file)
KEEP += && [ "$$($(BIN)/python $(IDENTITY))" = "$$($(PYTHON) $(IDENTITY))" ]
endif

.venv/pyvenv.cfg: always
	@if $(KEEP); then :; \
	elif $(PYTHON) $(IS_RECENT); then $(PYTHON) -m venv --clear .venv || { rm -rf .venv; exit 1; }; \
	else echo "availsim needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.13" >&2; exit 1; fi

.venv/%.installed: pyproject.toml .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@
