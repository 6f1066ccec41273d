PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PEERS := $(or $(CIRCUITQ_PEERS),.venv-peers)

export PATH := $(CURDIR)/$(BIN):$(PATH)
export PIP_DISABLE_PIP_VERSION_CHECK := 1

.PHONY: run install test lint regress bench paper clean

run: install
	@$(BIN)/circuitq spectrum netlists/fluxonium.cir

# Bytecode shortens the start-up, and Python writes none itself under PYTHONDONTWRITEBYTECODE.
install: $(VENV)/.installed
	@$(BIN)/python -m compileall -q circuitq

test: install $(VENV)/.installed-test
	$(BIN)/python -m pytest -q -n auto --maxprocesses 8 --dist worksteal $(TESTS)

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

regress: install
	$(BIN)/circuitq regress netlists

bench: install $(if $(CIRCUITQ_PEERS),,$(PEERS)/.installed)
	CIRCUITQ_PEERS=$(PEERS) $(BIN)/python -m benchmarks $(BENCH)

paper: install
	$(MAKE) -C paper

clean:
	rm -rf $(VENV) .venv-peers build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(VENV)/.installed: pyproject.toml
	@test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@echo "Installing circuitq into $(VENV)" >&2
	@$(BIN)/pip install -q -e . >&2
	@touch $@

$(VENV)/.installed-test: $(VENV)/.installed
	$(BIN)/pip install -q -e ".[test]"
	@touch $@

$(VENV)/.installed-lint: $(VENV)/.installed-test
	$(BIN)/pip install -q -e ".[lint]"
	@touch $@

.venv-peers/.installed: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install -q -r $<
	@touch $@
