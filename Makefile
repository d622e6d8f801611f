# A virtual environment keeps its programs in Scripts on Windows, and in bin elsewhere.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
SCRIPTS := Scripts
else
PYTHON ?= python3
SCRIPTS := bin
endif
BIN := $(firstword $(wildcard .venv/Scripts .venv/bin) .venv/$(SCRIPTS))
OLDEST := .venv-oldest/$(notdir $(BIN))

.PHONY: demo app test test-oldest lint docs figures screenshot benchmarks generated

demo: .venv/installed
	$(BIN)/simrep run shrinking-effect

app: .venv/installed
	$(BIN)/simrep app

# Many tests start a process, which would compile the package again if Python keeps no bytecode.
test: .venv/installed
	$(BIN)/python -m compileall -q simrep
	$(BIN)/pytest -n 2

# The same tests, with every dependency at the oldest version that pyproject.toml allows.
test-oldest:
	$(PYTHON) -m venv .venv-oldest
	$(PYTHON) .ci/oldest.py > .venv-oldest/constraints.txt
	$(OLDEST)/python -m pip install --quiet --constraint .venv-oldest/constraints.txt --editable ".[dev]"
	$(OLDEST)/python -m pytest -n 2

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/installed
	$(BIN)/python -m sphinx -b html -W --keep-going -q -E -c docs -d site/.doctrees . site

figures: .venv/installed
	$(BIN)/python figures/build.py

# figures/app.png, which needs Chromium on the PATH.
screenshot: .venv/installed
	$(BIN)/python figures/screenshot.py

benchmarks: .venv/installed
	$(BIN)/python -m benchmarks

# The files that are written from the code: the JSON Schemas and the reference pages.
generated: export PYTHONUTF8 = 1
generated: .venv/installed
	$(BIN)/simrep schema scenario > configs/scenario.schema.json
	$(BIN)/simrep schema plan > configs/plan.schema.json
	$(BIN)/python docs/criteria.py > docs/criteria.md
	$(BIN)/python docs/reference.py > docs/reference.md

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
