# Every target sets up the virtual environment that it needs.
# PYTHON names the Python to make it with. By default it is the first that is new enough.
PYTHON ?=
VENV ?= .venv
# For Dou's studies with normal errors, those with t errors, and the cells of claims that stay open.
# The paper has 1000, which leaves most of its claims unresolved.
REPLICATIONS ?= 100000
T_REPLICATIONS ?= 10000
MAX_REPLICATIONS ?= 12800000
VISCOSITY ?=

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
BIN := $(VENV)/bin
TSMC := $(BIN)/tsmc
RUNTIME := $(VENV)/.runtime
TOOLS := $(VENV)/.tools

LEE_PARK := nonneg_ar3_exponential nonneg_ar3_uniform nonneg_ar3_lognormal
UNIT_ROOTS := dickey_fuller dfgls kpss unit_root_power
SYSTEMS := engle_granger johansen local_whittle spurious_regression predictive_regression forecast_comparison
OCHI := ochi_ar ochi_arch ochi_ar_t ochi_arch_t
STUDIES := $(OCHI) arch_qmle $(LEE_PARK) jacobi_ar arch_noisy $(UNIT_ROOTS) $(SYSTEMS)
BENCHMARKS := speed release scale draws users_code unit_roots systems

.PHONY: ochi lee-park ekhosuehi eni unit-roots systems papers $(UNIT_ROOTS) $(SYSTEMS)
.PHONY: install test lint bench calibrate kills check-install
.PHONY: test-starter test-lowest test-windows test-arm test-slurm
.NOTPARALLEL:

# Make the tables and figures of some studies, two at a time.
show = @for study in $(1); do echo plot results/$$study; echo report results/$$study; done | \
	  xargs -n 2 -P 2 sh -c '"$$0" "$$@" --quiet' $(TSMC)

ochi: $(OCHI:%=run-%)
	$(call show,$(OCHI))
lee-park: $(LEE_PARK:%=run-%)
	$(call show,$(LEE_PARK))
eni: study-arch_noisy
ekhosuehi: study-jacobi_ar
	$(BIN)/python $(HERE)docs/examples/ekhosuehi_table5.py $(if $(VISCOSITY),"$(VISCOSITY)")
unit-roots: $(UNIT_ROOTS)
systems: $(SYSTEMS)
$(UNIT_ROOTS) $(SYSTEMS): %: study-%

papers: ochi lee-park ekhosuehi eni study-arch_qmle unit-roots systems
	set -e; for study in $(STUDIES); do \
	  rm -rf results/papers/$$study; \
	  $(TSMC) report results/$$study --output results/papers/$$study/tables.md; \
	  $(TSMC) verify results/$$study --output results/papers/$$study/verdicts.md; \
	  cp results/$$study/figures/*.png results/papers/$$study/; \
	done

DECIDE = --decide --max-replications $(MAX_REPLICATIONS)
run-ochi_ar: FLAGS = --replications $(REPLICATIONS) --keep-replicates false $(DECIDE)
run-ochi_arch: FLAGS = --replications $(REPLICATIONS) --keep-replicates 250 $(DECIDE)
run-ochi_ar_t: FLAGS = --replications $(T_REPLICATIONS) --keep-replicates false $(DECIDE)
run-ochi_arch_t: FLAGS = --replications $(T_REPLICATIONS) --keep-replicates 250 $(DECIDE)
run-%: $(RUNTIME)
	$(TSMC) run $* $(FLAGS) --verify
study-%: run-%
	$(call show,$*)

install: $(RUNTIME)

test: $(TOOLS)
	$(BIN)/python -m pytest -q -n auto

test-starter: $(RUNTIME)
	$(BIN)/python -m pip install -q pytest pytest-xdist hypothesis
	$(BIN)/python -m pytest -q -n auto tests/test_starter.py

# Real studies under wine, under qemu and on a one-node Slurm. Each says which packages it lacks.
test-windows test-arm test-slurm: test-%: $(TOOLS)
	$(BIN)/python -m tests.platforms.$*

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(TOOLS)
	set -e; for each in $(BENCHMARKS); do $(BIN)/python benchmarks/$$each.py; done

calibrate: $(TOOLS)
	$(BIN)/python -m tests.calibration

kills: $(TOOLS)
	$(BIN)/python -m tests.engine.kills 100

check-install: $(TOOLS)
	rm -rf dist
	$(BIN)/python -m build --wheel
	PYTHON="$(abspath $(BIN))/python" bash .ci/try-install "$(CURDIR)"/dist/*.whl

# The tests, with each dependency at the lower bound that pyproject.toml declares.
test-lowest:
	rm -f $(VENV)-lowest/pyvenv.cfg && sh $(HERE).ci/make-venv $(VENV)-lowest $(PYTHON)
	sed -n '/^dependencies/,/^]/s/^ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > $(VENV)-lowest/lowest.txt
	$(VENV)-lowest/bin/python -m pip install -q -c $(VENV)-lowest/lowest.txt -e '.[test]'
	$(VENV)-lowest/bin/python -m pytest -q -n auto

# An environment whose Python is too old, has gone or lacks pip is made again.
ifneq ($(shell $(BIN)/python -c 'import sys, pip; print(sys.version_info >= (3, 11))' 2>&1),True)
.PHONY: $(VENV)/pyvenv.cfg
endif
$(VENV)/pyvenv.cfg:
	@sh $(HERE).ci/make-venv $(VENV) $(PYTHON)

$(RUNTIME): $(HERE)pyproject.toml $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install -q -e .
	touch $@

$(TOOLS): $(HERE)pyproject.toml $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install -q -e '.[dev]'
	touch $@ $(RUNTIME)
