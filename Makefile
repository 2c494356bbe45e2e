PYTHON ?= python3
BIN := .venv/bin
CORES ?= all
CORPORA ?= ../shared/corpora
STATIC := src/tercio/report/static

.PHONY: demo test lint pages check-pages test-slow test-slurm test-install benchmark

demo: .venv/.product
	$(BIN)/tercio run corpus/demo -o results --cores $(CORES)

test: lint
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/.tests check-pages
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile rules
	folder=$$(mktemp -d) && $(BIN)/snakemake --lint --config results=$$folder; status=$$?; rm -r $$folder; exit $$status

# The bundle is committed, so that users need no Node. These two need Node 20 or later, and npm.
pages: node_modules/.installed
	npm run --silent format
	npm run --silent bundle -- --outdir=$(STATIC)
	node pages/notices.mjs >$(STATIC)/THIRD-PARTY.txt

check-pages: node_modules/.installed
	npm run --silent lint
	npm run --silent test
	npm run --silent bundle -- --outdir=build/pages
	node pages/notices.mjs >build/pages/THIRD-PARTY.txt
	@for file in report.js report.css THIRD-PARTY.txt; do \
		cmp --silent build/pages/$$file $(STATIC)/$$file || { echo "$(STATIC)/$$file is out of date: run make pages"; exit 1; }; \
	done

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

node_modules/.installed: package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund
	touch $@

.venv/.benchmark: .venv/.product
	$(BIN)/pip install --quiet -c constraints.txt -e '.[benchmark]'
	touch $@
