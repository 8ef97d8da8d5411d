PYTHON ?= python3
BIN := .venv/bin
UV := uv==0.13.15
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -c requirements.lock

.PHONY: demo test lint wheel docs translations lock clean

demo: .venv/run.stamp
	$(BIN)/sunward demo $(ARGS)

test: .venv/dev.stamp
	$(BIN)/pytest -n 3 --dist worksteal $(ARGS)

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Builds dist/, and runs the demo from it, outside the checkout and with no development tools.
wheel: $(BIN)/uv
	rm -rf dist .venv/wheel
	$(BIN)/uv build --quiet --python $(BIN)/python
	$(BIN)/uv venv --quiet --python $(BIN)/python .venv/wheel
	$(BIN)/uv pip install --quiet --python .venv/wheel/bin/python --compile-bytecode -c requirements.lock dist/*.whl
	cd / && "$(CURDIR)/.venv/wheel/bin/sunward" demo --port 0 --exit-after 0

docs: .venv/dev.stamp
	$(BIN)/python -m docs.generate

translations: .venv/dev.stamp
	$(BIN)/python -m tools.translations $(NEW)

lock: $(BIN)/uv
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--quiet --no-header --no-annotate -o requirements.lock

clean:
	rm -rf .venv

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "Sunward needs Python 3.11 or newer: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet $(UV)

.venv/run.stamp: pyproject.toml requirements.lock | $(BIN)/uv
	$(INSTALL) -e .
	@touch $@

.venv/dev.stamp: pyproject.toml requirements.lock | $(BIN)/uv
	$(INSTALL) -e '.[dev]'
	@touch $@
