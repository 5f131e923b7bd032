"""Builds the kernels: each .pyx is translated once, then compiled once for each CPU level.

FVVCORE_CHECKED=1 makes a build with Cython's bounds checks on. FVVCORE_SANITIZE=LEVEL adds AddressSanitizer, and builds
that level alone. FVVCORE_CACHE=FOLDER shares translated and compiled modules between checkouts.
"""

import hashlib
import multiprocessing
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = "fvvcore._native"
SOURCES = Path("fvvcore/_native")
PRELUDE = SOURCES / "prelude.h"
RUNTIME = f"{PACKAGE}._runtime"  # Cython's memoryview code, compiled once instead of in every module
SCALAR = ("_runtime", "cpu", "fields", "gaze")  # these gain nothing from vectors, and are compiled once
SANITIZED = os.environ.get("FVVCORE_SANITIZE")
CHECKED = os.environ.get("FVVCORE_CHECKED") == "1" or bool(SANITIZED)
CACHE = os.environ.get("FVVCORE_CACHE")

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

# Cython names what we wrote __pyx_f_ (cdef) and __pyx_pf_ (the body of a def). Its other functions parse arguments,
# raise errors and set the module up; those that are not inline are glue.
GLUE = re.compile(r"^(?=static (?!CYTHON_INLINE)[\w *]*\b(?!\w*__pyx_p?f_)__[Pp]yx_\w+\()", re.MULTILINE)


class BuildLevels(build_ext):
    """Compiles on all cores, and keeps each module under a digest of all that went into it."""

    def build_extensions(self) -> None:
        kept = self._places_in_cache()
        missing = [extension for extension in self.extensions if self.force or not kept[extension.name].exists()]
        missing.sort(key=lambda extension: -Path(extension.sources[0]).stat().st_size)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            flags = {package_of(extension): extension.extra_compile_args for extension in missing}
            preludes = dict(zip(flags, pool.map(self._precompile, flags, flags.values()), strict=True))
            list(pool.map(lambda each: self._compile(each, preludes[package_of(each)], kept[each.name]), missing))
        for name, module in kept.items():
            target = Path(self.get_ext_fullpath(name))
            target.parent.mkdir(parents=True, exist_ok=True)
            target.unlink(missing_ok=True)  # a running process may have it mapped
            shutil.copy(module, target)

    def _places_in_cache(self) -> dict[str, Path]:
        folder = Path(CACHE or "build", "modules")
        folder.mkdir(parents=True, exist_ok=True)
        compiler, linker = self.compiler.compiler_so, self.compiler.linker_so
        version = subprocess.run([*compiler, "--version"], capture_output=True, check=False).stdout
        headers = [header.read_bytes() for header in sorted(SOURCES.rglob("*.h"))]
        shared = repr((sys.version, compiler, linker, version, self.define, self.undef, self.debug, headers))
        places = {}
        for extension in self.extensions:
            digest = hashlib.sha256(f"{shared}{extension.extra_compile_args}".encode())
            digest.update(Path(extension.sources[0]).read_bytes())
            places[extension.name] = folder / f"{extension.name}-{digest.hexdigest()[:32]}"
        return places

    def _precompile(self, package: str, flags: list[str]) -> Path:
        """A copy of the prelude for these flags. If it cannot be precompiled, the compiler reads it as text."""
        folder = Path(self.build_temp, package)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        prelude = shutil.copy(PRELUDE, folder)
        command = [*self.compiler.compiler_so, *flags, *(f"-I{path}" for path in self.compiler.include_dirs)]
        subprocess.run([*command, "-x", "c-header", prelude, "-o", f"{prelude}.gch"], check=False)
        return Path(prelude)

    def _compile(self, extension: Extension, prelude: Path, place: Path) -> None:
        command, extension = copy(self), copy(extension)
        command.force = True
        command.build_temp = str(Path(self.build_temp, extension.name))  # the levels share their C files
        extension.extra_compile_args = [*extension.extra_compile_args, "-include", str(prelude)]
        command.build_extension(extension)
        Path(shutil.copy(self.get_ext_fullpath(extension.name), f"{place}.{os.getpid()}")).replace(place)

    def copy_extensions_to_source(self) -> None:
        for level in LEVELS:
            (SOURCES / level).mkdir(exist_ok=True)
        super().copy_extensions_to_source()


def package_of(extension: Extension) -> str:
    return extension.name.rpartition(".")[0]


def mark_glue(source: Path) -> None:
    marked, count = GLUE.subn("GLUE ", source.read_text("utf-8"))
    if count:
        source.write_text(marked, "utf-8")


def compiled(name: str, module: Extension, flags: list[str]) -> Extension:
    flags = flags + SANITIZER if SANITIZED else flags
    return Extension(name, module.sources, include_dirs=[str(SOURCES)], extra_compile_args=flags)


def extensions() -> list[Extension]:
    generated = Path("build", "checked" if CHECKED else "cython")
    generated.mkdir(parents=True, exist_ok=True)
    modules = [Extension(f"{PACKAGE}.{source.stem}", [str(source)]) for source in sorted(SOURCES.glob("*.pyx"))]
    built = []
    for module in cythonize(
        [Extension(RUNTIME, [str(generated / "_runtime.c")]), *modules],
        build_dir=str(generated),
        compiler_directives=DIRECTIVES,
        cache=CACHE and str(Path(CACHE, "cython")),
        shared_utility_qualified_name=RUNTIME,
        nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,  # spawning reruns this file
    ):
        stem = module.name.rpartition(".")[2]
        if stem in SCALAR:
            built.append(compiled(module.name, module, ["-O2", "-g0"]))
        else:
            mark_glue(Path(module.sources[0]))
            built += [compiled(f"{PACKAGE}.{level}.{stem}", module, FLAGS + isa) for level, isa in LEVELS.items()]
    return built


setup(ext_modules=extensions(), cmdclass={"build_ext": BuildLevels})
