"""Builds the kernels: each .pyx is translated once, then compiled once for each CPU level.

FVVCORE_CHECKED=1 makes a build with Cython's bounds checks on. FVVCORE_SANITIZE=LEVEL adds AddressSanitizer, and builds
that level alone.
"""

import multiprocessing
import os
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = "fvvcore._native"
SOURCES = Path("fvvcore/_native")
HEADERS = [str(header) for header in SOURCES.rglob("*.h")]
RUNTIME = f"{PACKAGE}._runtime"  # Cython's memoryview code, compiled once instead of in every module
SCALAR = ("_runtime", "cpu", "fields", "gaze")  # these gain nothing from vectors, and are compiled once
SANITIZED = os.environ.get("FVVCORE_SANITIZE")
CHECKED = os.environ.get("FVVCORE_CHECKED") == "1" or bool(SANITIZED)

FLAGS = ["-O3", "-g0", "-fno-wrapv", "-funroll-loops", "-fno-math-errno", "-ffp-contract=fast"]
LEVELS: dict[str, list[str]] = {"baseline": []}
if sysconfig.get_platform().endswith("x86_64"):  # cpu.pyx tests for the same features
    LEVELS["avx2"] = ["-mavx2", "-mfma", "-mtune=skylake"]
    LEVELS["avx512"] = [*LEVELS["avx2"], "-mavx512f", "-mavx512bw", "-mavx512dq", "-mavx512vl"]
SANITIZER = ["-O2", "-g1", "-fno-unroll-loops", "-fsanitize=address"]  # the test run preloads its library
if SANITIZED:
    LEVELS = {SANITIZED: LEVELS[SANITIZED]}

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
}


class BuildLevels(build_ext):
    """Compiles on all cores, with a folder of objects per extension, since the levels share their C files."""

    def build_extensions(self) -> None:
        longest_first = sorted(self.extensions, key=lambda extension: -Path(extension.sources[0]).stat().st_size)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(self._build_apart, longest_first))

    def _build_apart(self, extension: Extension) -> None:
        command = copy(self)
        command.build_temp = str(Path(self.build_temp, extension.name))
        command.build_extension(extension)

    def copy_extensions_to_source(self) -> None:
        for level in LEVELS:
            (SOURCES / level).mkdir(exist_ok=True)
        super().copy_extensions_to_source()


def compiled(name: str, module: Extension, flags: list[str]) -> Extension:
    flags = flags + SANITIZER if SANITIZED else flags
    return Extension(name, module.sources, include_dirs=[str(SOURCES)], depends=HEADERS, extra_compile_args=flags)


def extensions() -> list[Extension]:
    generated = Path("build", "checked" if CHECKED else "cython")
    generated.mkdir(parents=True, exist_ok=True)
    modules = [Extension(f"{PACKAGE}.{source.stem}", [str(source)]) for source in sorted(SOURCES.glob("*.pyx"))]
    built = []
    for module in cythonize(
        [Extension(RUNTIME, [str(generated / "_runtime.c")]), *modules],
        build_dir=str(generated),
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=RUNTIME,
        nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,  # spawning reruns this file
    ):
        stem = module.name.rpartition(".")[2]
        if stem in SCALAR:
            built.append(compiled(module.name, module, ["-O2", "-g0"]))
        else:
            built += [compiled(f"{PACKAGE}.{level}.{stem}", module, FLAGS + isa) for level, isa in LEVELS.items()]
    return built


setup(ext_modules=extensions(), cmdclass={"build_ext": BuildLevels})
