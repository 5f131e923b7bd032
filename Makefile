PYTHON ?= python3
BIN := .venv/bin
LEVEL ?= baseline
KERNELS := $(wildcard fvvcore/_native/*.pyx fvvcore/_native/*.pxd fvvcore/_native/*/*.pxd)

.PHONY: demo test setup lint dist bench sanitize clean

demo: setup  ## render a scene with several kinds of damage, and score it
	$(BIN)/fvvqa demo

test: setup  ## FVVQA_DATA names the folder of real data; without it those tests skip
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile

setup: .venv/.built  ## create .venv, install and compile

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(KERNELS)
	$(BIN)/mypy

dist:  ## an sdist and a manylinux wheel in dist/, each tried in a clean environment; needs FVVQA_DATA
	$(PYTHON) .ci/package.py dist

bench: setup  ## time each metric beside its peer
	$(BIN)/pytest bench --quiet --benchmark-quiet
	$(BIN)/python bench/memory.py

sanitize: setup  ## the kernels' tests with bounds checks and AddressSanitizer, at one CPU LEVEL
	FVVCORE_SANITIZE=$(LEVEL) $(BIN)/python setup.py --quiet build --build-base build/asan --build-lib build/asan/lib
	LD_PRELOAD=$$($(CC) -print-file-name=libasan.so) ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
		PYTHONMALLOC=malloc $(BIN)/pytest tests/fvvcore --capture=sys -o "pythonpath=build/asan/lib ." \
		-k "$(LEVEL) or not (baseline or avx)"

clean:
	rm -rf .venv build dist demo *.egg-info fvvcore/_native/*.so $(addprefix fvvcore/_native/,baseline avx2 avx512)

.venv/.built: pyproject.toml setup.py $(KERNELS) $(wildcard fvvcore/_native/*.h fvvcore/_native/*/*.h)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing, and compiling the kernels: this takes a few minutes."
	$(BIN)/pip install --quiet --editable ".[dev]"
	$(BIN)/python -m compileall -q fvvcore fvvqa
	touch $@
