PYTHON ?= python3
BIN := .venv/bin
LEVEL ?= baseline
KERNELS := $(wildcard fvvcore/_native/*.pyx fvvcore/_native/*.pxd fvvcore/_native/*/*.pxd fvvcore/capi/*.pxd)

.PHONY: demo test setup generate docs lint dist test-newest test-floors test-free-threaded test-arm lint-arm
.PHONY: bench bench-quick sanitize clean

demo: setup  ## render a scene with several kinds of damage, and score it
	$(BIN)/fvvqa demo

test: setup  ## FVVQA_DATA names the folder of real data; without it those tests skip
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile

setup: .venv/.built  ## create .venv, install and compile

generate: setup  ## write what follows from the metrics' entries, and list new public names
	$(BIN)/python -m tools.generate
	$(BIN)/python -m tests.interface

docs: setup  ## the manual, as a site in build/site; a broken link or anchor fails it
	$(BIN)/zensical build --strict --clean

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(KERNELS)
	$(BIN)/mypy

dist:  ## an sdist and a manylinux wheel in dist/, each tried in a clean environment; needs FVVQA_DATA
	$(PYTHON) .ci/package.py dist

test-newest test-floors test-free-threaded: setup  ## some tests, or TESTS, at one end of the versions that we claim
	$(BIN)/python .ci/versions.py $(@:test-%=%) $(TESTS)

test-arm:  ## cross-compile for aarch64, and run the kernels' tests, or TESTS, and the demo under emulation; needs Debian
	$(PYTHON) .ci/arm.py $(TESTS)

lint-arm:  ## compile the NEON primitives alone, with Debian's gcc-aarch64-linux-gnu
	for header in $(wildcard fvvcore/_native/primitives/*.h); do \
		aarch64-linux-gnu-gcc -fsyntax-only -Wall -Werror -include $$header -x c /dev/null || exit; \
	done

bench: setup  ## time each metric beside its peer
	$(BIN)/pytest bench --quiet --benchmark-quiet
	$(BIN)/python bench/memory.py

bench-quick: setup  ## the headline figures alone
	$(BIN)/pytest bench --quiet --benchmark-quiet -m headline

sanitize: setup  ## the kernels' tests with bounds checks and AddressSanitizer, at one CPU LEVEL
	FVVCORE_SANITIZE=$(LEVEL) $(BIN)/python setup.py --quiet build --build-base build/asan --build-lib build/asan/lib
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) libstdc++.so.6" \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
		PYTHONMALLOC=malloc $(BIN)/pytest tests/fvvcore --capture=sys -o "pythonpath=build/asan/lib ."

clean:
	rm -rf .venv .cache build dist demo *.egg-info fvvcore/_native/*.so $(addprefix fvvcore/_native/,baseline avx2 avx512)

.venv/.built: pyproject.toml setup.py $(KERNELS) $(wildcard fvvcore/_native/*.h fvvcore/_native/*/*.h fvvcore/capi/*.h)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing, and compiling the kernels: this takes a few minutes."
	$(BIN)/pip install --quiet --editable ".[dev]"
	$(BIN)/python -m compileall -q fvvcore fvvqa
	touch $@
