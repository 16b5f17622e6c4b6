PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: run test benchmarks

run: .venv/.run
	$(BIN)/fairviz $(ARGS)

test: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	sh scripts/find_browser.sh $(BIN)/python
	$(BIN)/pytest -n 3 --dist loadfile -rs $(ARGS)

# kmedoids is GPL, so it is a peer here and no dependency.
benchmarks: .venv/.test
	$(INSTALL) kmedoids
	$(BIN)/python -m benchmarks $(DATA) $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fairviz needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing fairviz into .venv, which takes a minute or two."
	$(INSTALL) -e .
	touch $@

.venv/.test: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	touch $@ .venv/.run
