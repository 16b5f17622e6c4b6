PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --prefer-binary -c constraints.txt
# uv is much quicker than pip, but does not read pip's settings, such as a mirror.
install = $(INSTALL) uv && $(BIN)/uv pip install --quiet --python $(BIN)/python \
	-c constraints.txt -e $(1) || $(INSTALL) -e $(1)

.PHONY: run test suite test-oldest platforms quick lint browser kernels bytecode benchmarks

run: .venv/.run
	$(BIN)/fairviz $(ARGS)

# The tests start many Python processes, and each would otherwise compile its imports afresh.
unexport PYTHONDONTWRITEBYTECODE

# Three workers suit two cores, as a browser test often waits.
WORKERS := -n 3 --dist worksteal

# The tests do not wait for mypy, nor the kernels for Chromium.
test: .venv/.test
	$(MAKE) --no-print-directory -j 3 suite lint

suite: kernels bytecode browser
	$(BIN)/pytest $(WORKERS) -rfEs $(ARGS)

# The same tests on the lower bounds of pyproject.toml, which have wheels for Python 3.11 and 3.12.
test-oldest: .venv/.test browser
	$(PYTHON) -m venv .venv/oldest
	.venv/oldest/bin/pip install --quiet -c constraints-oldest.txt -e '.[dev]'
	.venv/oldest/bin/pytest $(WORKERS) -rfEs $(ARGS)

# Whether `make run` finds a wheel of everything on other systems.
platforms: .venv/.test
	for platform in x86_64-apple-darwin aarch64-apple-darwin x86_64-pc-windows-msvc; do \
		$(BIN)/uv pip compile --quiet pyproject.toml -c constraints.txt --only-binary :all: \
			--python-platform $$platform >/dev/null || exit 1; \
	done

quick: .venv/.test
	$(MAKE) --no-print-directory -j 2 lint kernels
	$(BIN)/pytest -n 2 --dist worksteal -q -m 'not (browser or process or thorough)' $(ARGS)

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

browser: .venv/.test
	sh scripts/find_browser.sh $(BIN)/python

# Compiled once here, and not by every worker and server at the same time.
kernels: .venv/.test
	$(BIN)/python -m fairviz.compile_kernels & \
		$(BIN)/fairviz compare datasets/penguins.csv --groups sex -k 3 >/dev/null && wait $$!
	$(BIN)/fairviz solve datasets/penguins.csv --groups sex -k 3 --prove >/dev/null

# The same goes for the bytecode of the tests and of all that they import.
bytecode: .venv/.test
	$(BIN)/pytest --collect-only -qq >/dev/null

# kmedoids is GPL, so it is a peer here and no dependency. The other peers clash with ours.
benchmarks: .venv/.test
	$(INSTALL) kmedoids
	$(PYTHON) -m venv .venv/peers
	.venv/peers/bin/pip install --quiet k-means-constrained==0.9.1 spopt==0.7.0
	$(BIN)/python -m benchmarks $(DATA) $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fairviz needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing fairviz into .venv."
	@$(call install,.)
	@# uv writes no bytecode, and the first page should not wait for it.
	@$(BIN)/python -c 'import fairviz.ui.pages.result, fairviz.solver.solve'
	touch $@

.venv/.test: pyproject.toml constraints.txt | $(BIN)/python
	@$(call install,'.[dev]')
	touch $@ .venv/.run
