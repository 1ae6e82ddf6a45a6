PYTHON ?= python3
RANKS ?= 2
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile

.PHONY: demo test test-all test-oldest-numba lint

demo: .venv/installed
	$(BIN)/mpidecon simulate hnca -o demo --overwrite
	$(BIN)/mpirun -n $(RANKS) $(BIN)/mpidecon pick demo/spectrum.ft3 -o demo/picks \
		--reference demo/reference.csv --overwrite
	$(BIN)/mpidecon score demo/truth.csv demo/picks/peaks.csv

test: .venv/installed
	$(PYTEST) -m 'not slow'

test-all: .venv/installed
	$(PYTEST)

# The kernels' cache builds on numba's private one, so both ends of its range are tested.
test-oldest-numba: .venv/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --upgrade \
		--target .venv/oldest-numba 'numba==0.61.0'
	PYTHONPATH=$(CURDIR)/.venv/oldest-numba $(BIN)/pytest tests/kernels/test_jit.py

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
