# The first of these that pyproject.toml allows.
IS_ALLOWED := import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14))
PYTHON ?= $(or $(shell for python in python3 python3.13 python3.12 python3.11; do \
	$$python -c '$(IS_ALLOWED)' 2>/dev/null && echo $$python && break; done), \
	$(error Footfall needs Python 3.11, 3.12 or 3.13. Install one, or name it in PYTHON))
BIN := .venv/bin
PINNED := --constraint constraints.txt

.PHONY: install install-all demo test quick lint pins

install: .venv/.installed

# Every extra. PyTorch is a large download, so only this target and CI take it.
install-all: .venv/.all-installed .venv/oldest-duckdb

.venv/.all-installed: .venv/.installed
	$(BIN)/pip install --quiet --no-compile $(PINNED) --editable ".[dev,dask,trees,neural]"
	touch $@

# The oldest client that must open a lake, for the test that it does.
.venv/oldest-duckdb: | .venv/.installed
	$(BIN)/pip install --quiet --no-warn-conflicts --target $@ "duckdb==1.4.*"

.venv/.installed: pyproject.toml constraints.txt
	@echo "Installing Footfall and its test tools into .venv. This happens once, and takes some minutes."
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet $(PINNED) --editable ".[dev,dask]"
	touch $@

demo: install
	$(BIN)/footfall demo

# Three workers keep two cores busy, as many tests wait for a server.
test: install
	$(BIN)/pytest --numprocesses 3 --dist loadgroup --no-loadscope-reorder --durations 15

# No server, browser or real recordings.
quick: install
	$(BIN)/pytest --quick --numprocesses 2 --dist loadgroup

lint: install-all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python scripts/raise_bounds.py --check

# Pin what is installed now. Upgrade packages in .venv first.
pins: install-all
	$(BIN)/pip list --format freeze --exclude-editable --exclude pip | sed 's/+.*//' > constraints.txt
	$(BIN)/python scripts/raise_bounds.py
