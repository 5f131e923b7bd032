"""Runs tests against an installed wheel, at one end of the versions that pyproject.toml allows.

    python .ci/versions.py newest|floors|free-threaded [ARGUMENTS FOR PYTEST]

`newest` is the newest Python with the newest packages; `floors` is the oldest Python with each dependency at its floor.
`free-threaded` is the newest Python without its lock, with the dependencies that have wheels for it, at one CPU level.
The environment stays in build/versions. Pythons other than the running one come from micromamba.
"""

import os
import platform
import re
import shutil
import subprocess
import sys
import tomllib
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

from package import ROOT, confirm, run, snapshot

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
FOR_USERS = EXTRAS.keys() - {"dev", "docs"}
DEPENDENCIES = [*PROJECT["dependencies"], *(each for extra in FOR_USERS for each in EXTRAS[extra])]
PYTHONS = {"newest": "3.14", "floors": PROJECT["requires-python"].removeprefix(">="), "free-threaded": "3.14t"}
FOLDER = ROOT / "build/versions"
TESTS = ("tests/fvvqa/media", "tests/fvvqa/cli")
THREAD_TESTS = ("tests/test_free_threading.py", "tests/fvvcore/test_capi.py")
NEED_THE_LOCK = ("opencv-python-headless", "openexr", "simplejpeg")  # these have no free-threaded wheels
UNUSED = ("cython", "cython-lint", "fdasrsf", "fvvqa", "mypy", "ruff", "sporco")  # of the extra `dev`, by those tests


def name_of(requirement: str) -> str:
    return re.split(r"[^\w.-]", requirement)[0].lower().replace("_", "-")


def python_of(version: str) -> Path:
    if platform.python_version().startswith(f"{version}."):
        return Path(sys.executable)
    prefix = FOLDER / f"python{version}"
    if not (prefix / "bin/python").exists():
        if not shutil.which("micromamba"):
            print(f"Not tested on Python {version}: micromamba, which would install it, is not on the path.")
            sys.exit(bool(os.environ.get("FVVQA_REQUIRE_PYTHONS")))
        package = f"python-freethreading={version[:-1]}" if version.endswith("t") else f"python={version}"
        run("micromamba", "create", "-y", "-p", prefix, "-c", "conda-forge", package, cwd=ROOT)
    return prefix / "bin/python"


def confirm_floors(frozen: str) -> None:
    """The resolver passes over a floor that has no wheel, or that another floor rules out."""
    installed = {name_of(line): line.partition("==")[2] for line in frozen.splitlines()}
    for requirement in DEPENDENCIES:
        floor, version = requirement.partition(">=")[2].partition(",")[0], installed[name_of(requirement)]
        confirm(f"{requirement} is tested at {version}", re.fullmatch(rf"{re.escape(floor)}(\.0)*(\.\d+)?", version))


def install(end: str, source: Path) -> Path:
    """The `bin` of a new environment with the dependencies, what the tests need, and a wheel built for its Python."""
    python, environment, tools = python_of(PYTHONS[end]), FOLDER / end, source.with_name("tools")
    venv.create(tools, symlinks=True, with_pip=True)
    run(tools / "bin/pip", "install", "uv", cwd=source)  # for its --resolution

    def uv(words: str, *more: str | Path, **variables: str) -> str:
        return run(tools / "bin/uv", *words.split(), *more, cwd=source, VIRTUAL_ENV=str(environment), **variables)

    uv("venv --clear --seed --python", python, environment)
    if end == "free-threaded":
        available = [each for each in PROJECT["dependencies"] if name_of(each) not in NEED_THE_LOCK]
        uv("pip install --only-binary :all: hypothesis pytest scikit-image", *available)
        uv("build --wheel --out-dir dist", FVVCORE_LEVEL="baseline")
        uv("pip install --no-deps", *source.glob("dist/*.whl"))
        return environment / "bin"
    resolution = "lowest-direct" if end == "floors" else "highest"
    uv(f"pip install --only-binary :all: --resolution {resolution}", *DEPENDENCIES)
    frozen = uv("pip freeze")
    if end == "floors":
        confirm_floors(frozen)
    (source / "frozen.txt").write_text(frozen)
    uv("build --wheel --out-dir dist")
    needed = [each for each in EXTRAS["dev"] if name_of(each) not in UNUSED]
    uv("pip install --constraint frozen.txt", *source.glob("dist/*.whl"), *needed)
    return environment / "bin"


def main(end: str, *arguments: str) -> int:
    for variable, default in (("FVVCORE_CACHE", ROOT / "build"), ("FVVQA_DATA", None), ("FVVQA_WEIGHTS", None)):
        if folder := os.environ.get(variable) or default:
            os.environ[variable] = str(Path(folder).resolve())
    os.environ.pop("PYTHONPATH", None)
    with TemporaryDirectory() as work:
        source = Path(work, "source")
        snapshot(source)
        programs = install(end, source)
        for package in ("fvvcore", "fvvqa"):  # so that only the wheel's can be imported
            shutil.rmtree(source / package)
        os.environ["PATH"] = f"{programs}{os.pathsep}{os.environ['PATH']}"
        print(f"Testing on Python {PYTHONS[end]}: {end}", flush=True)
        # Old releases call what the newest releases of their own dependencies deprecate.
        tolerated = ["-Wignore::DeprecationWarning"] if end == "floors" else []
        tests = arguments or (THREAD_TESTS if end == "free-threaded" else TESTS)
        return subprocess.call([programs / "pytest", *tolerated, *tests], cwd=source)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if sys.argv[1:] and sys.argv[1] in PYTHONS else __doc__)
