PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OLDEST ?= .venv-oldest
BENCH ?= ratios

RESULTS := $(patsubst cases/%.yaml,results/%/result.h5,$(wildcard cases/*.yaml))
RESULT_INPUTS := $(wildcard cases/*.csv cases/data/*.csv) $(shell find fatrel -name '*.py')

.PHONY: install demo results test test-oldest lint verify bench clean
# A result with a failed solver must not pass for up to date.
.DELETE_ON_ERROR:

install: $(VENV)/.installed

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

# With an extra. Bytecode spares each of the tests' many processes from compiling the package.
$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	$(BIN)/python -m compileall -q fatrel
	touch $(VENV)/.installed $@

demo: install
	$(BIN)/fatrel solve cases/cantilever_beam.yaml

results: $(RESULTS)

results/%/result.h5: cases/%.yaml $(RESULT_INPUTS) $(VENV)/.installed
	$(BIN)/fatrel solve $< --out $(@D)

test: $(VENV)/.installed-test
	$(BIN)/pytest -q -n 2 --dist worksteal

# The declared minimum versions. Some have no wheels for a Python newer than the oldest supported.
$(OLDEST)/.installed: pyproject.toml .ci/oldest.py
	$(PYTHON) -m venv $(OLDEST)
	$(OLDEST)/bin/python .ci/oldest.py > $(OLDEST)/constraints.txt
	$(OLDEST)/bin/pip install --quiet --constraint $(OLDEST)/constraints.txt --editable ".[test]"
	touch $@

# Two versions of Numba would keep replacing each other's kernels in one cache.
test-oldest: export NUMBA_CACHE_DIR := $(abspath $(OLDEST))/kernels
# The tests reach what the shipped cases do not: meshes, rare units, reports and a cluster.
test-oldest: $(OLDEST)/.installed
	$(OLDEST)/bin/pytest -q tests/problems/crack_growth/test_zones.py tests/inputs/test_units.py \
		tests/report/storage tests/report/terminal tests/cli/test_report.py \
		tests/parallel/test_cluster.py::test_sweep_points_are_solved_on_the_workers
	$(OLDEST)/bin/fatrel verify

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

verify: install
	$(BIN)/fatrel verify

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks $(BENCH)

clean:
	rm -rf $(VENV) $(OLDEST) build dist results
