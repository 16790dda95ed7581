PYTHON ?= python3
# The solver and the test runner bring their own parallelism.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: demo test long-checks lint benchmarks diagrams notebooks

demo: .venv-demo/installed
	@.venv-demo/bin/maid solve railway
	@mkdir -p build
	@printf '\nA drawing of the diagram: '
	@.venv-demo/bin/maid draw railway -o "$(CURDIR)/build/railway.svg"

test: .venv/installed
	.venv/bin/python -m compileall -q maid
	.venv/bin/pytest -q -n 2 --dist worksteal -m "not long"

long-checks: .venv/installed
	.venv/bin/pytest -q -n 2 --dist worksteal -m long

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/python tests/docs/check_types.py
	.venv/bin/lint-imports --no-cache

benchmarks: long-checks
	.venv/bin/python -m compileall -q maid
	.venv/bin/python benchmarks/run.py

diagrams: .venv/installed
	.venv/bin/python diagrams/rebuild.py

notebooks: .venv/installed
	.venv/bin/python examples/course/source/build.py

.venv-demo/installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/python -m pip install --quiet --editable .
	.venv-demo/bin/python -m compileall -q maid
	@touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --editable '.[test,lint]'
	@touch $@
