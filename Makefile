PYTHON ?= python3
BIN := .venv/bin

.PHONY: paper test lint benchmark

paper: .venv/installed
	$(BIN)/truedigits paper

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses=2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/installed-dev
	$(BIN)/python -m pytest benchmarks/test_arithmetics.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
