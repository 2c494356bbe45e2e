PYTHON ?= python3
BIN := .venv/bin
CORES ?= all
CORPORA ?= ../shared/corpora
TYPED_SCRIPTS := $(addprefix src/tercio/report/static/,items.js tracks.js)

.PHONY: demo test lint lint-scripts test-slow test-slurm test-install benchmark

demo: .venv/.product
	$(BIN)/tercio run corpus/demo -o results --cores $(CORES)

test: lint
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/.tests lint-scripts
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile rules
	folder=$$(mktemp -d) && $(BIN)/snakemake --lint --config results=$$folder; status=$$?; rm -r $$folder; exit $$status

# Needs Node 18.18 or later, and npm.
lint-scripts: node_modules/.installed
	node_modules/.bin/eslint --max-warnings 0 $(TYPED_SCRIPTS)
	node_modules/.bin/tsc --allowJs --checkJs --strict --noEmit --target es2022 src/tercio/report/globals.d.ts $(TYPED_SCRIPTS)

test-slow: .venv/.tests
	$(BIN)/pytest -n 2 --dist loadfile -m slow

# Needs root, and Debian's slurm-wlm, munge and iproute2.
test-slurm: .venv/.tests
	tests/slurm/with-cluster $(BIN)/pytest -m slurm

# ONLY="phrases motifs" runs some of the benchmarks.
benchmark: .venv/.benchmark
	$(BIN)/python benchmarks/accuracy.py --corpora "$(CORPORA)" $(if $(ONLY),--parts $(ONLY))

# As a new user would: with this PYTHON, from a wheel, with the newest libraries, outside the checkout.
test-install:
	tests/install/check $(PYTHON)

.venv/.product: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e .
	touch $@

.venv/.tests: .venv/.product
	$(BIN)/pip install --quiet -c constraints.txt -e '.[test]'
	touch $@

node_modules/.installed: package.json
	npm install --no-package-lock --ignore-scripts --no-audit --no-fund
	touch $@

.venv/.benchmark: .venv/.product
	$(BIN)/pip install --quiet -c constraints.txt -e '.[benchmark]'
	touch $@
