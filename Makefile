PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: demo test lint notebooks bench paper-table which-bound

$(INSTALLED): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[all,dev]"
	touch $@

demo: $(INSTALLED)
	$(BIN)/jaxtdp bound examples/region.csv
	$(BIN)/jaxtdp bound examples/region.csv --n 50 --theta 0.6

test: $(INSTALLED)
	$(BIN)/python -m pytest -q -n 2 --dist loadfile

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: $(INSTALLED)
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/jupyter-execute --timeout 1800 notebooks/*.ipynb

bench: $(INSTALLED)
	$(BIN)/python benchmarks/bench.py $(ARGS)

paper-table: $(INSTALLED)
	$(BIN)/python benchmarks/paper_table.py

which-bound: $(INSTALLED)
	$(BIN)/python benchmarks/which_bound.py
