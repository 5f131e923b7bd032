PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(wildcard fvvcore/_native/*.pyx fvvcore/_native/*.pxd)

.PHONY: demo test setup lint bench clean

demo: setup  ## render a scene with several kinds of damage, and score it
	$(BIN)/fvvqa demo

test: setup  ## FVVQA_DATA names the folder of real data; without it those tests skip
	$(BIN)/pytest

setup: .venv/.built  ## create .venv, install and compile

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(KERNELS)
	$(BIN)/mypy

bench: setup  ## time each metric beside its peer
	$(BIN)/pytest bench --quiet --benchmark-quiet
	$(BIN)/python bench/memory.py

clean:
	rm -rf .venv build demo *.egg-info fvvcore/_native/*.so $(addprefix fvvcore/_native/,baseline avx2 avx512)

.venv/.built: pyproject.toml setup.py $(KERNELS) $(wildcard fvvcore/_native/*.h)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing, and compiling the kernels: this takes a few minutes."
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
