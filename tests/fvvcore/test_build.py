"""Which compiled modules run, and how a kernel's files are laid out."""

import ast
import inspect
import os
import shutil
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest

import fvvcore
from fvvcore import _native, reference
from fvvcore._backend import twin
from tests.fvvcore.kernels import KERNELS, STEMS

ROOT = Path(__file__).parents[2]
PROGRAM = "import fvvcore; print(fvvcore.cpu_level(), fvvcore.squared_error([[1.0, 5.0]], [[4.0, 1.0]]))"


def run(folder=None, cap=""):
    environment = os.environ | {"FVVCORE_CPU": cap}
    return subprocess.run([sys.executable, "-c", PROGRAM], cwd=folder, env=environment, capture_output=True, text=True)


def installed(folder, levels):
    """A copy of the package that has only these levels. Each other one was built for another Python."""
    others = set(_native.LEVELS) - set(levels)
    shutil.copytree(fvvcore.__path__[0], folder / "fvvcore", ignore=shutil.ignore_patterns(*others))
    for level in others - {"avx512"}:
        (folder / "fvvcore/_native" / level).mkdir()
        (folder / "fvvcore/_native" / level / f"distortion.cpython-39{EXTENSION_SUFFIXES[-1]}").touch()
    return folder


def test_the_level_in_use_is_the_module_that_runs(level):
    assert fvvcore.cpu_level() == level
    assert f"{os.sep}{level}{os.sep}" in _native.similarity.__file__


def test_the_environment_caps_the_level(level):
    assert run(cap=level).stdout.split() == [level, "25.0"]


def test_a_level_that_was_not_built_is_passed_over(tmp_path, level):
    """As after a build for macOS's universal2, which has the baseline alone."""
    folder = installed(tmp_path, [level])
    assert run(folder).stdout.split() == run(folder, cap="avx512").stdout.split() == [level, "25.0"]


def test_a_cap_below_every_built_level_is_refused(tmp_path):
    if "avx2" not in _native.supported_levels():
        pytest.skip("needs AVX2")
    assert "no kernels up to baseline were built" in run(installed(tmp_path, ["avx2"]), cap="baseline").stderr


def test_a_kernels_wrapper_source_stub_twin_and_test_share_one_name():
    for pattern in ("_native/*.pyx", "_native/*.pyi", "reference/[!_]*.py"):
        assert {path.stem for path in ROOT.glob(f"fvvcore/{pattern}")} - {"capi", "cpu", "grids", "lock"} == set(STEMS)
    assert [stem for stem in STEMS if not (ROOT / f"tests/fvvcore/test_{stem}.py").exists()] == []


def test_the_packages_stub_takes_each_name_from_the_module_that_it_is_loaded_from():
    imports = [node for node in ast.parse((ROOT / "fvvcore/__init__.pyi").read_text()).body if hasattr(node, "module")]
    stated = {alias.name: node.module for node in imports for alias in node.names}
    assert stated == {name: getattr(fvvcore, name).__module__ for name in fvvcore.__all__}


def test_each_kernel_has_a_twin_of_the_same_signature():
    def parameters(function):
        return [(each.name, each.kind, each.default) for each in inspect.signature(function).parameters.values()]

    others = {"Forest", "Ramp", "cpu_level", "get_include"}
    assert set(reference.__all__) == set(fvvcore.__all__) - others < KERNELS.keys()
    assert [name for name, kernel in KERNELS.items() if parameters(kernel) != parameters(twin(kernel))] == []
