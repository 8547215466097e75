# Every target sets up the virtual environment that it needs.
PYTHON ?= python3
VENV ?= .venv
# For Dou's two normal studies. The paper has 1000, which leaves most of its claims unresolved.
REPLICATIONS ?= 20000
VISCOSITY ?=

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
BIN := $(VENV)/bin
TSMC := $(BIN)/tsmc
RUNTIME := $(VENV)/.runtime
TOOLS := $(VENV)/.tools

LEE_PARK := nonneg_ar3_exponential nonneg_ar3_uniform nonneg_ar3_lognormal
STUDIES := ochi_ar ochi_arch ochi_ar_t ochi_arch_t arch_qmle $(LEE_PARK) jacobi_ar arch_noisy

.PHONY: ochi lee-park ekhosuehi eni papers install test lint bench kills check-install test-lowest
.NOTPARALLEL:

ochi: study-ochi_ar study-ochi_arch study-ochi_ar_t study-ochi_arch_t
lee-park: $(LEE_PARK:%=study-%)
eni: study-arch_noisy
ekhosuehi: study-jacobi_ar
	$(BIN)/python $(HERE)docs/examples/ekhosuehi_table5.py $(if $(VISCOSITY),"$(VISCOSITY)")

papers: ochi lee-park ekhosuehi eni study-arch_qmle
	set -e; for study in $(STUDIES); do \
	  rm -rf results/papers/$$study; \
	  $(TSMC) report results/$$study --output results/papers/$$study/tables.md; \
	  $(TSMC) verify results/$$study --output results/papers/$$study/verdicts.md; \
	  cp results/$$study/figures/*.png results/papers/$$study/; \
	done

study-ochi_ar study-ochi_arch: FLAGS = --replications $(REPLICATIONS)
study-%: $(RUNTIME)
	$(TSMC) run $* $(FLAGS)
	$(TSMC) report results/$*
	$(TSMC) plot results/$*
	$(TSMC) verify results/$*

install: $(RUNTIME)

test: $(TOOLS)
	$(BIN)/python -m pytest -q -n auto

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(TOOLS)
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/scale.py

kills: $(TOOLS)
	$(BIN)/python -m tests.engine.kills 100

check-install: $(TOOLS)
	rm -rf dist
	$(BIN)/python -m build --wheel
	PYTHON=$(PYTHON) bash .ci/try-install "$(CURDIR)"/dist/*.whl

# The tests, with each dependency at the lower bound that pyproject.toml declares.
test-lowest:
	$(PYTHON) -m venv $(VENV)-lowest
	sed -n '/^dependencies/,/^]/s/^ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > $(VENV)-lowest/lowest.txt
	$(VENV)-lowest/bin/python -m pip install -q -c $(VENV)-lowest/lowest.txt -e '.[test]'
	$(VENV)-lowest/bin/python -m pytest -q -n auto

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(RUNTIME): $(HERE)pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(TOOLS): $(HERE)pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[dev]'
	touch $@ $(RUNTIME)
