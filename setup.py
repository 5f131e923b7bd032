"""Builds the kernels: each .pyx is translated once, then compiled once for each CPU level.

FVVCORE_LEVEL=LEVEL builds that level alone. FVVCORE_CHECKED=1 turns Cython's bounds checks on. FVVCORE_SANITIZE=LEVEL
does both, and adds AddressSanitizer. FVVCORE_CACHE=FOLDER shares compiled modules between checkouts.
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

import Cython
from Cython.Build import cythonize
from Cython.Build.Dependencies import create_dependency_tree
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = "fvvcore._native"
SOURCES = Path("fvvcore/_native")
PRELUDE = SOURCES / "prelude.h"
RUNTIME = f"{PACKAGE}._runtime"  # Cython's memoryview code, compiled once instead of in every module
SCALAR = ("_runtime", "cpu", "fields", "gaze", "lock")  # these gain nothing from vectors, and are compiled once
NARROW = ("flow",)  # these fill at most 32 bytes of a vector, so the level avx512 gets the code of avx2
SANITIZED = os.environ.get("FVVCORE_SANITIZE")
CHECKED = os.environ.get("FVVCORE_CHECKED") == "1" or bool(SANITIZED)
CACHE = Path(os.environ.get("FVVCORE_CACHE") or "build", "modules")

FLAGS = ["-O3", "-g0", "-fno-wrapv", "-funroll-loops", "-fno-math-errno", "-ffp-contract=fast"]
SCALAR_FLAGS = ["-O2", "-g0"]
AVX2 = ["-mavx2", "-mfma", "-mtune=skylake"]
X86 = sysconfig.get_platform().endswith("x86_64")
LEVELS: dict[str, list[str]] = {"baseline": []}  # SSE2 on x86-64, NEON on aarch64
if X86:  # cpu.pyx tests for the same features
    LEVELS["avx2"] = AVX2
    LEVELS["avx512"] = [*AVX2, "-mavx512f", "-mavx512bw", "-mavx512dq", "-mavx512vl"]
elif sysconfig.get_platform().endswith("aarch64"):
    LEVELS["baseline"] = ["-fno-schedule-insns"]  # as on x86: GCC would hoist loads until sums spill from registers
SANITIZER = ["-O2", "-g1", "-fno-unroll-loops", "-fsanitize=address"]  # the test run preloads its library
if only := SANITIZED or os.environ.get("FVVCORE_LEVEL"):
    LEVELS = {only: LEVELS[only]}

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "freethreading_compatible": True,  # a kernel keeps nothing between calls
}
UNREAD = {"simd_neon.h"} if X86 else set()  # headers for another processor, whose changes need no new build
INCLUDED = re.compile(r'^(?:#include|cdef extern from) "(.+\.h)"', re.MULTILINE)

# Cython names what we wrote __pyx_f_ (cdef) and __pyx_pf_ (the body of a def). Its other functions parse arguments,
# raise errors and set the module up; those that are not inline are glue.
GLUE = re.compile(r"^(?=static (?!CYTHON_INLINE)[\w *]*\b(?!\w*__pyx_p?f_)__[Pp]yx_\w+\()", re.MULTILINE)
UNMARKED = (*SCALAR, "superpixels", "trajectories", "warping")  # their scalar loops lose up to 30% if marked


class BuildLevels(build_ext):
    """Compiles on all cores, and keeps each module under a digest of all that went into it."""

    def build_extensions(self) -> None:
        kept = self._places_in_cache()
        missing = [extension for extension in self.extensions if self.force or not kept[extension.name].exists()]
        sources = translate({stem_of(extension) for extension in missing})
        missing = [copy(extension) for extension in missing]
        for extension in missing:
            extension.sources = [sources[stem_of(extension)]]
        missing.sort(key=lambda extension: -Path(extension.sources[0]).stat().st_size)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            flags = list({flags_of(extension) for extension in missing})
            preludes = dict(zip(flags, pool.map(self._precompile, range(len(flags)), flags), strict=True))
            list(pool.map(lambda each: self._compile(each, preludes[flags_of(each)], kept[each.name]), missing))
        for name, module in kept.items():
            target = Path(self.get_ext_fullpath(name))
            target.parent.mkdir(parents=True, exist_ok=True)
            target.unlink(missing_ok=True)  # a running process may have it mapped
            shutil.copy(module, target)

    def _places_in_cache(self) -> dict[str, Path]:
        CACHE.mkdir(parents=True, exist_ok=True)
        compiler, linker = self.compiler.compiler_so, self.compiler.linker_so
        version = subprocess.run([*compiler, "--version"], capture_output=True, check=False).stdout
        tools = (sys.version, Cython.__version__, compiler, linker, version, self.define, self.undef, self.debug)
        shared = (tools, DIRECTIVES, GLUE.pattern, PRELUDE.read_bytes())
        places, tree = {}, create_dependency_tree()
        for extension in self.extensions:
            files = [Path(file) for source in extension.sources for file in tree.all_dependencies(source)]
            texts = sorted(file.read_bytes() for file in with_headers(files))
            inputs = (shared, texts, extension.extra_compile_args, stem_of(extension) in UNMARKED)
            places[extension.name] = CACHE / f"{extension.name}-{hashlib.sha256(repr(inputs).encode()).hexdigest()}"
        return places

    def _precompile(self, number: int, flags: tuple[str, ...]) -> Path:
        """A copy of the prelude for these flags. If it cannot be precompiled, the compiler reads it as text."""
        folder = Path(self.build_temp, f"prelude{number}")
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        prelude = shutil.copy(PRELUDE, folder)
        command = [*self.compiler.compiler_so, *flags, *(f"-I{path}" for path in self.compiler.include_dirs)]
        subprocess.run([*command, "-x", "c-header", prelude, "-o", f"{prelude}.gch"], check=False)
        return Path(prelude)

    def _compile(self, extension: Extension, prelude: Path, place: Path) -> None:
        command = copy(self)
        command.force = True
        command.build_temp = str(Path(self.build_temp, extension.name))  # the levels share their C files
        extension.extra_compile_args = [*extension.extra_compile_args, "-include", str(prelude)]
        command.build_extension(extension)
        Path(shutil.copy(self.get_ext_fullpath(extension.name), f"{place}.{os.getpid()}")).replace(place)

    def copy_extensions_to_source(self) -> None:
        for level in LEVELS:
            (SOURCES / level).mkdir(exist_ok=True)
        super().copy_extensions_to_source()


def with_headers(files: list[Path]) -> set[Path]:
    """These sources, and each of our headers that they include, directly or not."""
    found, unread = set(), [file.resolve() for file in files]
    while unread:
        file = unread.pop()
        if file not in found and file.exists():
            found.add(file)
            names = set(INCLUDED.findall(file.read_text("utf-8"))) - UNREAD
            unread += [(folder / name).resolve() for name in names for folder in (file.parent, SOURCES)]
    return found


def flags_of(extension: Extension) -> tuple[str, ...]:
    return tuple(extension.extra_compile_args)


def stem_of(extension: Extension) -> str:
    return extension.name.rpartition(".")[2]


def translate(stems: set[str]) -> dict[str, str]:
    """The C file of each of these modules."""
    if not stems:
        return {}
    generated = Path("build", "checked" if CHECKED else "cython")
    generated.mkdir(parents=True, exist_ok=True)
    for header in SOURCES.rglob("*.h"):  # Cython copies only those that a module names, and not what they include
        (generated / header).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(header, generated / header)
    given = {stem: SOURCES / f"{stem}.pyx" for stem in stems} | {"_runtime": generated / "_runtime.c"}
    modules = cythonize(
        [Extension(f"{PACKAGE}.{stem}", [str(source)]) for stem, source in sorted(given.items())],
        build_dir=str(generated),
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=RUNTIME,
        force=True,  # the digests have decided, and times of change must not overrule them
        nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,  # spawning reruns this file
    )
    sources = {stem_of(module): module.sources[0] for module in modules}
    for source in (Path(sources[stem]) for stem in stems.difference(UNMARKED)):
        source.write_text(GLUE.sub("GLUE ", source.read_text("utf-8")), "utf-8")
    return sources


def compiled(name: str, sources: list[str], flags: list[str]) -> Extension:
    flags = flags + SANITIZER if SANITIZED else flags
    return Extension(name, sources, include_dirs=[str(SOURCES), "fvvcore/capi"], extra_compile_args=flags)


def extensions() -> list[Extension]:
    built = [compiled(RUNTIME, [], SCALAR_FLAGS)]
    for source in sorted(SOURCES.glob("*.pyx")):
        stem, sources = source.stem, [str(source)]
        if stem in SCALAR:
            built.append(compiled(f"{PACKAGE}.{stem}", sources, SCALAR_FLAGS))
        else:
            for level, isa in LEVELS.items():
                used = AVX2 if level == "avx512" and stem in NARROW else isa
                built.append(compiled(f"{PACKAGE}.{level}.{stem}", sources, FLAGS + used))
    return built


setup(ext_modules=extensions(), cmdclass={"build_ext": BuildLevels})
