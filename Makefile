# make book    bring results up to date, run the chapters and build _build/html
#              FRESH=1 recomputes every result; SCHEDULER=tcp://host:8786 does so on a Dask cluster
# make lab     open the chapters in JupyterLab
# make pdf     print the book, with the chapters as they were last run, to _build/noisyfront.pdf
# make check   lint, types and the library's own quick tests, which need no published data
# make test    lint, types, the book with warnings as errors, tests, and the chapters' outputs
# make bench   speed beside pygmo and pymoo; STUDY=1 also times the report's 3,870 runs
# make pins    rewrite constraints.txt after a change of dependencies

PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
PACKAGE := --constraint constraints.txt --editable ".[book,cluster,rivals,dev]"
# Sphinx would leave the page of a chapter that is gone.
BUILD_BOOK := rm -rf _build/html && $(BIN)/jupyter-book build . --all --warningiserror --keep-going
# By file, for a notebook's cells must run in order in one kernel.
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile

export PATH := $(CURDIR)/$(BIN):$(PATH)
switch = $(if $(filter-out 0,$($(1))),$(2))

.PHONY: book lab pdf lint check test bench pins

book: $(READY)
	$(BIN)/python -m noisyfront.study $(call switch,FRESH,--fresh) $(if $(SCHEDULER),--scheduler $(SCHEDULER))
	$(BIN)/python scripts/run_chapters.py
	$(BUILD_BOOK)

lab: $(READY)
	$(BIN)/jupyter-lab --allow-root chapters/index.ipynb

pdf: $(READY)
	$(BUILD_BOOK) --quiet
	$(BIN)/python scripts/print_book.py _build/html _build/noisyfront.pdf

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

check: lint
	$(PYTEST) --quiet --ignore tests/book -m "not slow"

test: lint
	$(BUILD_BOOK) --quiet
	BOOK_HTML=_build/html $(PYTEST)
	TQDM_DISABLE=1 $(PYTEST) --nbval chapters

bench: $(READY)
	@$(BIN)/python scripts/bench.py $(call switch,STUDY,--study)
	@$(BIN)/python scripts/bench_workers.py

pins: $(READY)
	$(BIN)/uv pip compile pyproject.toml --extra book --extra cluster --extra rivals --extra dev \
		--universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt

# uv is ten times quicker than pip, but does not read pip's settings, such as a mirror.
$(READY): pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt uv
	$(BIN)/uv pip install --python $(BIN)/python --compile-bytecode $(PACKAGE) \
		|| $(BIN)/pip install $(PACKAGE)
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14) and "Python 3.11 to 3.13 is needed: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv .venv
