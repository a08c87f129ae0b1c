PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL ?= $(BIN)/python -m pip install --no-compile

.PHONY: demo test quick verify lint wheel-check versions bench docs

demo: $(VENV)/.installed
	$(BIN)/outpace run office

test: $(VENV)/.installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

quick: $(VENV)/.installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder -m "not slow"

verify: $(VENV)/.installed
	$(BIN)/python verification/run.py
	$(BIN)/python verification/measles_peers.py

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict src
	$(BIN)/lint-imports --no-logo

wheel-check:
	bash .ci/wheel-check $(PYTHON)

versions: $(BIN)/python
	$(BIN)/python -m pip install --quiet "uv>=0.13"
	UV=$(BIN)/uv PYTHON=$(BIN)/python bash .ci/versions $(or $(CHECKS),wheels lowest newest)

bench: $(VENV)/.installed-bench
	$(BIN)/python benchmarks/run.py

docs: $(VENV)/.installed
	$(BIN)/python docs/generate.py

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Outpace needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(INSTALL) --quiet --editable '.[$*]'
	touch $@ $(VENV)/.installed
