PYTHON ?= python3
VENV ?= .venv
PEERS ?= .venv-peers
PEER_DRIVERS ?= .venv-peer-drivers
BIN = $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL = $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check -c constraints.txt
PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q

# pip compiles nothing, so what is used must be cached at its first import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test pytest campaign oldest windows mutants bench lint clean

demo: $(VENV)/.installed
	$(BIN)/metrobench demo

test:
	@$(MAKE) --no-print-directory -j2 lint pytest

pytest: $(VENV)/.installed-dev
	$(PYTEST) -n auto --maxprocesses 4 --dist loadgroup

campaign: $(VENV)/.installed-dev $(PEER_DRIVERS)/.installed
	PEER_PYTHON="$(abspath $(PEER_DRIVERS))/bin/python" $(PYTEST) -n auto --dist loadgroup --campaign
	@$(MAKE) --no-print-directory oldest ARGS=

oldest windows: $(VENV)/.installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python tests/platforms/$@.py $(ARGS)

mutants: $(VENV)/.installed-mutants
	$(BIN)/python benchmarks/mutants.py $(ARGS)

bench: $(VENV)/.installed $(PEERS)/.installed
	$(BIN)/python benchmarks/speed/race.py $(PEERS)/bin/python

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; false; }

$(VENV)/.installed: $(VENV)/pyvenv.cfg pyproject.toml constraints.txt
	$(INSTALL) -e '.[console]'
	@touch $@

$(VENV)/.installed-dev: $(VENV)/pyvenv.cfg pyproject.toml constraints.txt
	$(INSTALL) -e '.[console,dev]'
	@# For the DCC schema alone, which its later versions lack.
	$(INSTALL) --no-deps --ignore-requires-python dcclib
	@touch $@ $(VENV)/.installed

$(VENV)/.installed-mutants: $(VENV)/.installed-dev
	$(INSTALL) -e '.[mutants]'
	@touch $@

$(PEERS)/.installed: benchmarks/speed/peers.txt
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	@touch $@

$(PEER_DRIVERS)/.installed: tests/peers/requirements.txt
	$(PYTHON) -m venv $(PEER_DRIVERS)
	$(PEER_DRIVERS)/bin/python -m pip install --quiet --no-compile --disable-pip-version-check -r $<
	@touch $@

clean:
	rm -rf $(VENV) $(PEERS) $(PEER_DRIVERS) .venv-oldest .venv-windows build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache .hypothesis
