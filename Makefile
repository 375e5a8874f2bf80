PYTHON ?= python3
BIN := .venv/bin
# The matrices are small: BLAS threads only get in each other's way.
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test test-slow mutate lint benchmark report

.venv/.installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/.installed-dev: .venv/.installed
	$(BIN)/python -m pip install --quiet -e '.[dev]'
	touch $@

demo: .venv/.installed
	$(BIN)/levy-verify report --quick -o demo-report

test: .venv/.installed-dev
	$(BIN)/pytest -q -n 2

test-slow: .venv/.installed-dev
	$(BIN)/pytest -q -n 2 -m slow

# `make mutate ONLY=march` runs the mutants whose module or name holds that text.
mutate: .venv/.installed-dev
	$(BIN)/python -m tests.mutation $(ONLY)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: .venv/.installed-dev
	$(BIN)/python -m benchmarks

report: .venv/.installed
	$(BIN)/levy-verify report -o reports
