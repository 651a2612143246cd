PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
NODE_OPCUA := node-opcua@2.182.2

# The checks run while the other programs are fetched.
MAKEFLAGS += --jobs=2

.PHONY: demo test bench lint programs

demo: .venv/.runtime
	@exec $(BIN)/dryer demo $(ARGS)

test: lint programs
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

bench: .venv/.dev programs
	$(BIN)/python -m tests.bench $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

programs: .venv/.runtime
	@sh .ci/install-programs
	@test -d .venv/node/node_modules/node-opcua || ! command -v npm >/dev/null || \
		npm install --prefix .venv/node --no-audit --no-fund --loglevel=error $(NODE_OPCUA)

.venv/.runtime: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	@touch $@

.venv/.dev: .venv/.runtime
	$(INSTALL) --editable '.[dev]'
	@touch $@
