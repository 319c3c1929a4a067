PYTHON ?= python3
STUDY ?= indo
BIN := .venv/bin

.PHONY: report freeze install test test-slow lint bench clean

report: install
	$(BIN)/studyreport report $(STUDY) $(ARGS)

freeze: install
	$(BIN)/studyreport freeze $(STUDY) $(ARGS)

install: .venv/.has-examples

test: .venv/.has-examples .venv/.has-dev .venv/.has-dask
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow" $(ARGS)

test-slow: .venv/.has-examples .venv/.has-dev
	$(BIN)/pytest -n 2 -m slow $(ARGS)

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.has-examples .venv/.has-bench
	$(BIN)/python -m benchmarks $(ARGS)

# Only the cache: frozen bytes live in .studyreport/frozen, and no target touches them.
clean:
	rm -rf .studyreport/cache

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-%: pyproject.toml .ci/constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint .ci/constraints.txt --editable ".[$*]"
	$(BIN)/python -m compileall -q studyreport
	touch $@
