PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs bench

demo: $(VENV)/.runtime
	$(BIN)/vnactl demo

# Many tests wait on simulators that sweep in real time, so three workers pay even on two cores.
# Each keeps to one thread, and to the memory that it has.
test: export OPENBLAS_NUM_THREADS = 1
test: export MALLOC_TRIM_THRESHOLD_ = 1000000000
test: export MALLOC_MMAP_THRESHOLD_ = 33000000
test: $(VENV)/.dev
	$(BIN)/python -m compileall -q vnactl drivers sim
	$(BIN)/pytest -n 3 --dist worksteal

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

# A broken link or anchor is a warning, and so fails. Open site/index.html.
docs: $(VENV)/.dev
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --nitpicky docs site

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ $(VENV)/.runtime
