PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint figures benchmarks generated

demo: .venv/installed
	$(BIN)/simrep run shrinking-effect

test: .venv/installed
	$(BIN)/pytest -n 2

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

figures: .venv/installed
	$(BIN)/python figures/build.py

benchmarks: .venv/installed
	$(BIN)/python -m benchmarks

# The files that are written from the code: the JSON Schemas and the criteria's reference.
generated: .venv/installed
	$(BIN)/simrep schema scenario > configs/scenario.schema.json
	$(BIN)/simrep schema plan > configs/plan.schema.json
	$(BIN)/python docs/criteria.py > docs/criteria.md

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
