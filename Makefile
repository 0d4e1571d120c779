# Every target sets up its own environment in $(VENV). `make` lists them.

PYTHON ?= python3
VENV ?= .venv
OUT ?= results

WELLOPT := $(VENV)/bin/wellopt
RUN := $(WELLOPT) run --out "$(OUT)" $(if $(RUNS),--runs $(RUNS)) $(if $(MAX_SIMS),--max-sims $(MAX_SIMS)) \
	$(if $(WORKERS),--workers $(WORKERS)) $(ARGS)

# Fetches the models that are missing. Look-alikes stand in only for a quick look, or when asked for.
fetch = $(WELLOPT) data fetch --missing $(1) $(if $(MIRROR),--mirror "$(MIRROR)") || \
	$(if $(MAX_SIMS)$(filter-out 0,$(SYNTHETIC)),echo "Going on with synthetic look-alikes.", \
	{ echo "Import the data as above, or add SYNTHETIC=1 to run on look-alikes instead."; exit 1; } >&2) >&2

TABLE_6.1 := punq_case1 punq_case2a punq_case2b punq_case3a punq_case3b
TABLE_6.2 := punq_case2b punq_case3b punq_cma_enopt punq_cma_cma punq_cma_scma punq_iterative punq_cma_enopt_bounds \
	punq_auto
TABLE_6.3 := $(foreach case,case1_b1 case1_b2 case2_b2,egg_$(case) egg_$(case)_cma_enopt_mean \
	egg_$(case)_cma_enopt_bounds egg_$(case)_auto) egg_case1_b1_enopt
POLISHING := $(foreach case,case2b case3b,punq_polish_$(case) punq_polish_$(case)_mean)

paths = $(patsubst %,configs/%.yaml,$(1))

.PHONY: help setup demo test differential cuts fields everest lowest wheels windows arm lint table-6.1 table-6.2 table-6.3 tables polishing rosenbrock bench bench-scaling
.NOTPARALLEL:

help:
	@echo "make demo         a short optimization, through to its table"
	@echo "make test         the tests"
	@echo "make differential compare generated decks with OPM Flow; ARGS='--count 500', or --help"
	@echo "make cuts         compare generated studies, cut at a random date and edited, with OPM Flow"
	@echo "make fields       compare the public field models with OPM Flow; needs WELLOPT_DATA"
	@echo "make everest      Everest's studies on Drogon's 100 realizations; SOURCES=FOLDER holds its two repositories"
	@echo "make lowest       the tests at the lowest declared versions of the dependencies"
	@echo "make wheels       check that the dependencies have wheels for Windows and macOS"
	@echo "make windows      the tests that need no Flow, under Wine with a Python for Windows; ARGS go to pytest"
	@echo "make arm          the demo, under QEMU with a Python for Arm"
	@echo "make lint         style and type checks"
	@echo "make table-6.1    run what is missing of one table and print it; also table-6.2 and table-6.3"
	@echo "make tables       the same for all three"
	@echo "make polishing    EnOpt on the best runs of Cases 2b and 3b"
	@echo "make rosenbrock   the learning-rate study"
	@echo "make bench        time the built-in simulator against OPM Flow, or ARGS='--against CHECKOUT'"
	@echo "make bench-scaling  start-up, two workers, the wait for a good plan, and larger grids"
	@echo "Options: RUNS=1 MAX_SIMS=40 for a quick look, OUT=FOLDER, WORKERS=N, ARGS='more flags of wellopt run'"
	@echo "         SYNTHETIC=1 to use look-alikes if the models cannot be fetched, MIRROR=URL to fetch them elsewhere"

$(VENV)/.installed: pyproject.toml
	test -x $(VENV)/bin/pip || $(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(VENV)/bin/pip install --quiet --disable-pip-version-check --editable '.[dev,flow,cluster]'
	@touch $@

setup: $(VENV)/.installed

demo: setup
	@rm -rf build/demo
	$(WELLOPT) run configs/demo.yaml --out build/demo
	$(WELLOPT) table build/demo

test: $(VENV)/.installed-dev
	$(VENV)/bin/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

differential: $(VENV)/.installed-dev
	$(VENV)/bin/python -m tests.differential $(ARGS)

cuts: $(VENV)/.installed-dev
	$(VENV)/bin/python -m tests.differential.cuts $(ARGS)

fields: $(VENV)/.installed-dev
	$(VENV)/bin/python -m benchmarks.fields $(ARGS)

everest: setup
	$(if $(SOURCES),,$(error Give SOURCES=FOLDER, with clones of equinor/everest-tutorials and equinor/fmu-drogon-flow-files))
	$(VENV)/bin/python -m benchmarks.everest "$(SOURCES)" $(ARGS) $(if $(WORKERS),--workers $(WORKERS))

lowest wheels:
	.ci/$@

windows arm:
	.ci/$@ $(ARGS)

lint: $(VENV)/.installed-dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

# One command takes all of a table's configs, so that they share the workers and go breadth first.
table-6.1 table-6.2 table-6.3: table-%: setup
	@$(call fetch,$(if $(filter 6.3,$*),egg,punq))
	@$(RUN) $(call paths,$(TABLE_$*))
	@$(WELLOPT) table "$(OUT)" --table $*

tables: setup
	@$(call fetch,punq egg)
	@$(RUN) $(call paths,$(TABLE_6.1) $(filter-out $(TABLE_6.1),$(TABLE_6.2)) $(TABLE_6.3))
	@$(WELLOPT) table "$(OUT)"

polishing: setup
	@$(call fetch,punq)
	@$(RUN) $(call paths,punq_case2b punq_case3b $(POLISHING))

rosenbrock: setup
	@$(RUN) $(call paths,rosenbrock_learning_rate)

bench-scaling: $(VENV)/.installed-dev
	$(VENV)/bin/python -m benchmarks.scaling $(ARGS)

bench: $(VENV)/.installed-dev
	$(VENV)/bin/python -m benchmarks.bench $(ARGS)
