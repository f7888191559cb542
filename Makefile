# Each target sets up what it needs in .venv. Only Python 3.11+ and make are required.
# To choose the interpreter: make demo PYTHON=python3.12

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
ROOMS := app domain handlers projections replay reports reviews store
DEMO_DB := build/demo.db

# A strict editable install is a tree of links laid out as the installed package. Unlike the
# default kind, mypy and import-linter can follow it.
PIP := $(BIN)/python -m pip --disable-pip-version-check
INSTALL := $(PIP) install --quiet --constraint constraints.txt --config-settings editable_mode=strict
LINKS := build/__editable__.paasche-*

# A file's tests stay together, so that what they share is built once.
PARALLEL := --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

# Or each of the tests' processes would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo test test-all laws faults simulate lint bench constraints clean FORCE
.NOTPARALLEL:

help:
	@echo "make demo         build a fictional market in $(DEMO_DB) and show it"
	@echo "make test         run the tests; pass options with ARGS='-k rights'"
	@echo "make test-all     the same with the faults, the browser and long sweeps, as CI does"
	@echo "make laws         try each law on 5,000 histories; choose how many with HISTORIES=500"
	@echo "make faults       kill 200 commands on each database, and run the other fault tests"
	@echo "make simulate     run the long simulation; repeat one seed with SEED=7"
	@echo "make lint         run ruff, mypy and import-linter"
	@echo "make bench        time every speed target; pass options with ARGS='--scale 0.1'"
	@echo "make constraints  pin the newest dependencies in constraints.txt"
	@echo "make clean        remove $(VENV) and build/"

# The demo refuses to touch an existing ledger, so make clears away the one it built last time.
demo: $(VENV)/linked
	@rm -f $(DEMO_DB) $(DEMO_DB)-wal $(DEMO_DB)-shm
	@$(BIN)/paasche demo --db $(DEMO_DB)

# The tests' processes fill the cores, so more threads would only wait. CI keeps them.
test: $(VENV)/tools $(VENV)/linked
	$(if $(CI),,POLARS_MAX_THREADS=1) $(BIN)/pytest $(PARALLEL) $(ARGS)

test-all: $(VENV)/tools $(VENV)/linked
	$(BIN)/pytest tests $(PARALLEL) $(ARGS)

# Each core takes its own share of the histories, so one thread a process is quickest.
HISTORIES ?= 5000
laws: $(VENV)/tools $(VENV)/linked
	PAASCHE_EXAMPLES=$(HISTORIES) POLARS_MAX_THREADS=1 \
		$(BIN)/pytest tests/laws --numprocesses 2 --dist loadgroup $(ARGS)

faults: $(VENV)/tools $(VENV)/linked
	PAASCHE_KILLS=200 $(BIN)/pytest tests/faults --capture=no $(ARGS)

simulate: $(VENV)/tools $(VENV)/linked
	PAASCHE_SEEDS=10 PAASCHE_STEPS=80 PAASCHE_SEED=$(SEED) \
		$(BIN)/pytest tests/faults/test_simulation.py --capture=no $(ARGS)

lint: $(VENV)/tools $(VENV)/linked
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p paasche
	$(BIN)/lint-imports

bench: $(VENV)/linked
	$(BIN)/python -m benchmarks $(ARGS)

# The marker leaves later Pythons unpinned: these releases may have no wheels for them.
constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/python -m pip install --quiet --editable ".[dev]"
	echo "# Written by 'make constraints'. Later Pythons take the newest releases." > constraints.txt
	build/pins/bin/python -m pip freeze --exclude-editable \
		| sed 's/$$/; python_version < "3.14"/' >> constraints.txt
	rm -rf build/pins

clean:
	rm -rf $(VENV) build *.egg-info

$(VENV)/created:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Paasche needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

# The links go stale when a source file comes or goes, or when build/ is deleted. This list is
# rewritten only then, so an ordinary edit costs no reinstall.
$(VENV)/sources: $(VENV)/created FORCE
	@find $(ROOMS) -type f ! -name '.*' ! -path '*/__pycache__/*' | LC_ALL=C sort > $@.new
	@if cmp -s $@.new $@ && ls -d $(LINKS) > /dev/null 2>&1; then rm $@.new; else mv $@.new $@; fi

$(VENV)/linked: $(VENV)/sources pyproject.toml constraints.txt
	@echo "Installing Paasche in $(VENV) ..."
	@$(INSTALL) --editable .
	@touch $@

$(VENV)/tools: $(VENV)/sources pyproject.toml constraints.txt
	@echo "Installing Paasche and its development tools in $(VENV) ..."
	@$(INSTALL) --editable ".[dev]"
	@touch $@ $(VENV)/linked
