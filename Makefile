PYTHON ?= python3
BIN := .venv/bin
PINNED := --constraint constraints.txt

.PHONY: install install-all demo test lint pins

install: .venv/.installed

# Every extra. PyTorch is a large download, so only this target and CI take it.
install-all: .venv/.installed
	$(BIN)/pip install --quiet $(PINNED) --editable ".[dev,dask,trees,neural]"

.venv/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet $(PINNED) --editable ".[dev,dask]"
	touch $@

demo: install
	$(BIN)/footfall demo

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadgroup --durations 15

lint: install-all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Pin what is installed now. Upgrade packages in .venv first.
pins: install-all
	$(BIN)/pip list --format freeze --exclude-editable --exclude pip | sed 's/+.*//' > constraints.txt
