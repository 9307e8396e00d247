PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
SPEC := pyproject.toml constraints.txt

.PHONY: demo test test-slow test-wheel kill-drill bench lint

demo: .venv/has-program
	$(BIN)/windsteward demo

test: .venv/has-test
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow"

test-slow: .venv/has-test
	$(BIN)/pytest -n 2 --dist worksteal -m slow

test-wheel: .venv/has-test
	$(BIN)/pytest tests/installed

kill-drill: .venv/has-test
	$(BIN)/pytest tests/daemon/test_kill.py --kills 100

bench: .venv/has-bench
	$(BIN)/python -m benchmarks

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Windsteward needs Python 3.11 or later; name one with make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/has-program: $(SPEC) | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

.venv/has-%: $(SPEC) | $(BIN)/python
	$(INSTALL) -e '.[$*]'
	@touch $@ .venv/has-program
