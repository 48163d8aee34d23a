.DEFAULT_GOAL := help
.PHONY: help env reproduce figures test check lint unit lab site test-site bench
.NOTPARALLEL:

PYTHON ?= python3

# An active conda environment that has this checkout installed is used as it is.
ACTIVE := $(if $(CONDA_PREFIX),$(shell python -I -c "import importlib.util as u, os; \
	s = u.find_spec('nichelib'); \
	print('yes' if s and os.path.samefile(s.origin, 'nichelib/__init__.py') else '')"))
PY := $(if $(ACTIVE),python,.venv/bin/python)
INSTALL := -m pip install --quiet --constraint requirements.lock --editable

# Only the command line sets these, so that a stray variable in the shell changes no result.
given = $(filter command line,$(origin $(1)))
option = $(if $(call given,$(1)),$(2) "$($(1))")
flag = $(if $(call given,$(1)),$(if $(filter yes,$($(1))),$(2),$(error $(1) must be yes, or be left out)))

# So a setting that is given in any other way, or to a target that does not take it, gets a warning.
TAKES_reproduce := PAPER SEED RUNS JOBS SCHEDULER ADOPT RESUME FORMAT
TAKES_figures := PAPER JOBS SCHEDULER ADOPT RESUME SAMPLE FORMAT
TAKES_test := PAPER SEED FULL SAMPLE
TAKES_bench := PART RUNS JOBS SCHEDULER
TAKES_lab := FLAGS
TAKEN := $(sort $(foreach goal,$(MAKECMDGOALS),$(TAKES_$(goal))))
IN_SHELL := $(shell env | cut -d= -f1 | grep -ixE 'paper|part|seed|runs|jobs|scheduler|adopt|resume|full|sample|format|out')
from = $(foreach name,$(2),$(if $(filter $(1),$(firstword $(origin $(name)))),$(name)))
ignored = $(warning $(1)=$($(1)) is ignored: `make $(or $(MAKECMDGOALS),help)` takes \
	$(addsuffix =,PYTHON $(TAKEN)) in capitals and after the target)
$(foreach name,$(filter-out $(TAKEN) PYTHON PY PYTEST,$(call from,command,$(.VARIABLES))) \
	$(call from,environment,$(IN_SHELL)),$(call ignored,$(name)))
$(if $(and $(call from,command,PYTHON),$(or $(ACTIVE),$(wildcard .venv/installed))),\
	$(warning PYTHON=$(PYTHON) is ignored: \
	$(if $(ACTIVE),the active conda environment is used,remove .venv to change the interpreter)))

CHECKED := $(if $(call from,command,PAPER),$(PAPER)$(if $(wildcard notebooks/$(PAPER).ipynb),.ipynb))
PYTEST := $(PY) -m pytest -q -n auto --dist loadscope --no-loadscope-reorder

# Install the extra $(2) the first time that a target needs its package $(1).
needs = $(PY) -c "import importlib.util as u; exit(not u.find_spec('$(1)'))" || \
	{ echo "Installing $(1), which needs the network once."; $(PY) $(INSTALL) ".[$(2)]"; }

help: ## This list
	@sed -n 's/^\([a-z]*\):.*## \(.*\)/\1|\2/p' Makefile | \
		while IFS='|' read -r name text; do printf '  make %-10s %s\n' "$$name" "$$text"; done

env: $(if $(ACTIVE),,.venv/installed) ## Make .venv from the lock, if needed

.venv/installed: pyproject.toml requirements.lock
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit(\
		'nichelib needs Python 3.11 or later: name one with PYTHON=python3.12')"
	$(PYTHON) -m venv .venv
	.venv/bin/python $(INSTALL) ".[dev]"
	@touch $@

REPRODUCE = $(PY) -m nichelib reproduce $(call option,PAPER) $(call option,JOBS,--jobs) \
	$(call option,SCHEDULER,--scheduler) $(call flag,ADOPT,--adopt) $(call flag,RESUME,--resume) \
	$(call option,FORMAT,--format)

reproduce: env ## Compute every trial, and rewrite notebooks/ and figures/ (PAPER=, JOBS=, SCHEDULER=, RESUME=yes, ADOPT=yes, FORMAT=pdf; SEED= or RUNS= write under build/)
	@$(REPRODUCE) $(call option,SEED,--seed) $(call option,RUNS,--runs)

figures: env ## Rewrite them from the stored trials, of which a sample is recomputed (PAPER=, JOBS=, SCHEDULER=, RESUME=yes, SAMPLE=, FORMAT=pdf)
	@$(REPRODUCE) --replay $(call option,SAMPLE,--sample)

IN_FULL := $(call flag,FULL,yes)$(call given,SEED)
REPLAY := $(if $(IN_FULL),$(if $(call given,SAMPLE),$(error FULL= and SEED= take no SAMPLE=)),\
	--replay $(call option,SAMPLE,--sample))

test: unit ## Unit tests, then nbval, replaying the stored trials (PAPER=, SAMPLE=; FULL=yes computes them all, and SEED= with another seed)
	$(PYTEST) --nbval --nbval-current-env "notebooks/$(CHECKED)" $(REPLAY) $(call option,SEED,--parameter seed)

check: lint unit ## ruff, mypy, the import linter and the unit tests

lint: env
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy
	$(PY) -c "from importlinter.cli import lint_imports_command as lint; lint()" --no-cache

# Over a hundred processes import the package, and may not be allowed to cache its bytecode.
unit: env
	@$(PY) -m compileall -q nichelib
	OPENBLAS_NUM_THREADS=1 $(PYTEST) tests

site: env ## Build the notebooks and docs as a static site, in build/site
	@$(PY) -m website

test-site: site ## Try the built site in Chromium or Chrome, which must be installed
	@$(call needs,playwright,browser)
	$(PY) -m pytest -q website/test_site.py

bench: env ## Benchmarks (PART=quality, applied, starts, constrained, batches, speed, growth or suite; RUNS=, JOBS=, SCHEDULER=)
	@$(call needs,pymoo,bench)
	@$(PY) -m benchmarks $(call option,PART) $(call option,RUNS,--runs) \
		$(call option,JOBS,--jobs) $(call option,SCHEDULER,--scheduler)

# Jupyter serves a copy, in lab/, since its autosave would change the reference.
LAB_FLAGS := $(if $(call from,command,FLAGS),$(FLAGS))
lab: env ## Open a copy of the notebooks in JupyterLab (FLAGS= go to Jupyter, as in FLAGS="--no-browser --port 9000")
	@$(call needs,jupyterlab,lab)
	@$(if $(findstring allow,$(LAB_FLAGS)),,test "$$(id -u)" != 0 || \
		echo 'Jupyter refuses to run as root, unless you say: make lab FLAGS=--allow-root')
	@$(PY) -m nichelib.runner.lab lab
	$(PY) -m jupyterlab --ServerApp.root_dir=lab --LabApp.default_url=/lab/tree/notebooks/learn/1_plain_ga.ipynb $(LAB_FLAGS)
