PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint docs tutorial wheel quality benchmark

run: $(VENV)/installed
	$(BIN)/dwave-admm examples/projects.lp --seed 1

test: $(VENV)/installed-test
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict dwave_admm_composite
	$(BIN)/lint-imports

docs: $(VENV)/installed-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees docs build/docs

tutorial: $(VENV)/installed-docs
	$(BIN)/python -c "import nbclient, nbformat; path = 'docs/tutorial.ipynb'; \
		nbformat.write(nbclient.execute(nbformat.read(path, 4), record_timing=False), path)"

AGAINST ?= HEAD
quality: $(VENV)/installed-benchmarks
	$(BIN)/python -m benchmarks.quality $(FOLDER) --against $(AGAINST) $(ARGS)

benchmark: $(VENV)/installed-benchmarks
	$(BIN)/python -m benchmarks.run --time-limit 2 --jobs 2 \
		--solvers default no-polish random-child highs

wheel:
	PYTHON=$(PYTHON) bash .ci/wheel

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: setup.cfg pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-%: setup.cfg pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
