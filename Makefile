PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint

run: .venv/run.stamp
	$(BIN)/gmcm $(ARGS)

test: .venv/test.stamp
	$(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder $(ARGS)

lint: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/run.stamp: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: make PYTHON=python3.12 run")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo 'Installing the libraries into .venv. This takes a few minutes, the first time only.'
	$(BIN)/pip install -r requirements.txt -e .
	touch $@

.venv/test.stamp: .venv/run.stamp
	$(BIN)/pip install -c requirements.txt -e '.[dev]'
	touch $@
