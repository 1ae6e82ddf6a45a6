PYTHON ?= python3
RANKS ?= 2
BIN := .venv/bin

.PHONY: demo test lint

demo: .venv/installed
	$(BIN)/mpidecon simulate hnca -o demo --overwrite
	$(BIN)/mpirun -n $(RANKS) $(BIN)/mpidecon pick demo/spectrum.ft3 -o demo/picks \
		--reference demo/reference.csv --overwrite
	$(BIN)/mpidecon score demo/truth.csv demo/picks/peaks.csv

test: .venv/installed
	$(BIN)/pytest

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[mpich,dev]'
	$(BIN)/python -m compileall -q mpidecon
	touch $@
