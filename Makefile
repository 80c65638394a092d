# Needs Python 3.11 or newer, and nothing else: `make run PYTHON=python3.12` picks another.
PYTHON ?= python3
VENV ?= .venv
WORKERS ?= -n auto --maxprocesses 4 --dist loadfile
export PATH := $(abspath $(VENV))/bin:$(PATH)

.PHONY: run test test-bounds test-cluster test-install lint format clean

# The workflow on config/, which starts as the example. ARGS go to Snakemake.
run: $(VENV)/.cluster
	$(VENV)/bin/seqtrawl run . $(ARGS)

test: $(VENV)/.dev
	$(VENV)/bin/pytest $(WORKERS) -m "not cluster and not install" $(ARGS)

# Kernels check no bounds, so their tests run once more with the checks compiled in.
test-bounds: $(VENV)/.dev
	NUMBA_BOUNDSCHECK=1 $(VENV)/bin/pytest $(WORKERS) -m "not cluster and not install" \
		--ignore tests/workflow --ignore tests/cluster $(ARGS)

# Starts a two-node SLURM on this machine: needs root and Debian.
test-cluster: $(VENV)/.dev
	$(VENV)/bin/pytest -m cluster $(ARGS)

# Installs a wheel and a git URL into clean environments: needs the package index.
test-install: $(VENV)/.dev
	$(VENV)/bin/pytest -m install $(ARGS)

lint: $(VENV)/.dev
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports
	$(VENV)/bin/snakefmt --check Snakefile workflow
	$(VENV)/bin/snakemake --lint

format: $(VENV)/.dev
	$(VENV)/bin/ruff format
	$(VENV)/bin/snakefmt Snakefile workflow

clean:
	rm -rf results logs .snakemake

$(VENV)/bin/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("seqtrawl needs Python 3.11 or newer: make PYTHON=...")'
	$(PYTHON) -m venv $(VENV)

# One stamp for each extra of pyproject.toml.
$(VENV)/.cluster $(VENV)/.dev: $(VENV)/.%: pyproject.toml | $(VENV)/bin/python
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	$(VENV)/bin/python -m compileall -q src
	touch $@
