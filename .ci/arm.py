"""Cross-compiles the kernels for aarch64, and tests them under emulation, on Debian for x86-64.

    python .ci/arm.py [ARGUMENTS FOR PYTEST]

Without arguments it runs the kernels' tests, the demo and, where ../shared has it, the check of the released scores.
Debian's arm64 Python and the aarch64 wheels stay in build/arm, whose bin/python runs them. The modules are built in
place, beside the host's. Emulation shows that they are right, not that they are fast.
"""

import os
import shlex
import shutil
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
FOLDER = ROOT / "build/arm"
SYSTEM = FOLDER / "system"  # Debian's arm64 packages, unpacked
TOOLS = FOLDER / "tools"  # pip, setuptools and Cython, for the host's Python, which runs them far faster
PYTHON, FVVQA = FOLDER / "bin/python", FOLDER / "bin/fvvqa"
RELEASED = ROOT.parent / "shared/released/check.py"

COMPILER, EMULATOR = "aarch64-linux-gnu-gcc", "qemu-aarch64"
CPU = "cortex-a72"  # ARMv8.0, so that nothing newer goes unnoticed
HOST_PACKAGES = ("gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross", "qemu-user")
ARM_PACKAGES = ("python3", "libpython3-dev", "libstdc++6")
FOR_TESTS = ("hypothesis", "pytest", "pytest-xdist", "scikit-image", "sporco")


def run(*command: str | Path, **variables: str) -> None:
    if status := subprocess.call(command, cwd=ROOT, env=os.environ | variables):
        sys.exit(f"{shlex.join(map(str, command))}\nexit status {status}")


def asked(expression: str) -> str:
    """Its value in the emulated Python."""
    program = f"import platform, sysconfig; print({expression})"
    return subprocess.check_output([PYTHON, "-c", program], text=True).strip()


def write_script(path: Path, *command: str | Path) -> None:
    path.parent.mkdir(exist_ok=True)
    path.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')
    path.chmod(0o755)


def install_host_packages() -> None:
    if shutil.which(COMPILER) and shutil.which(EMULATOR):
        return
    install = ("apt-get", "install", "-y", "-qq", "--no-install-recommends", *HOST_PACKAGES)  # so no binfmt handler
    if os.geteuid():
        sys.exit(f"The cross compiler or the emulator is missing. Run this as root: {shlex.join(install)}")
    run("apt-get", "update", "-qq")
    run(*install, DEBIAN_FRONTEND="noninteractive")


def unpack_python() -> None:
    """apt reads the host's sources, but keeps its state here, as that of an arm64 machine with nothing installed."""
    state = FOLDER / "apt"
    shutil.rmtree(SYSTEM, ignore_errors=True)
    for folder in ("lists/partial", "archives/partial"):
        (state / folder).mkdir(parents=True, exist_ok=True)
    (state / "status").touch()
    settings = {
        "APT::Architecture": "arm64",
        "APT::Architectures": "arm64",
        "Dir::State": state,
        "Dir::State::status": state / "status",
        "Dir::Cache": state,
    }
    apt = ("apt-get", "-qq", *(f"-o{name}={value}" for name, value in settings.items()))
    run(*apt, "update")
    run(*apt, "install", "--download-only", "--no-install-recommends", *ARM_PACKAGES)
    for package in state.glob("archives/*.deb"):
        run("dpkg-deb", "--extract", package, SYSTEM)
    if not (SYSTEM / "lib").exists():  # from Debian 13 on, the loader is in /usr/lib
        (SYSTEM / "lib").symlink_to("usr/lib")
    (headers,) = SYSTEM.glob("usr/include/python3*")
    (headers / "aarch64-linux-gnu").symlink_to("../aarch64-linux-gnu")  # Debian's pyconfig.h includes one from there
    shutil.rmtree(state)

    # A virtual environment whose Python is a script. -0 makes that sys.executable, so child processes are emulated too.
    (FOLDER / "pyvenv.cfg").write_text(f"home = {SYSTEM}/usr/bin\ninclude-system-site-packages = false\n")
    write_script(PYTHON, EMULATOR, "-cpu", CPU, "-L", SYSTEM, "-0", PYTHON, SYSTEM / "usr/bin/python3")
    write_script(FVVQA, PYTHON, "-m", "fvvqa")


def install_wheels() -> None:
    builders, wheels = PYPROJECT["build-system"]["requires"], [*PYPROJECT["project"]["dependencies"], *FOR_TESTS]
    record, wanted = FOLDER / "requirements.txt", "\n".join(builders + wheels)
    if record.exists() and record.read_text() == wanted:
        return
    venv.create(TOOLS, symlinks=True, with_pip=True)
    install = (TOOLS / "bin/pip", "install", "--quiet", "--disable-pip-version-check")
    run(*install, *builders)
    site = Path(asked("sysconfig.get_path('purelib')"))
    glibc = int(asked("platform.libc_ver()[1]").split(".")[1])
    tags = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, glibc + 1))]
    target = [f"--python-version={asked('platform.python_version()')}", *(f"--platform={tag}_aarch64" for tag in tags)]
    shutil.rmtree(site, ignore_errors=True)
    run(*install, "--only-binary=:all:", "--target", site, *target, *wheels)
    (site / "fvvqa.pth").write_text(f"{ROOT}\n")
    record.write_text(wanted)


def cross_compile() -> None:
    headers = asked("sysconfig.get_path('include')")
    flags = shlex.join(["-Wall", "-DNDEBUG", f"-I{headers}"])
    build = ("setup.py", "--quiet", "build_ext", "--inplace")
    run(
        TOOLS / "bin/python",
        *build,
        CC=COMPILER,
        CFLAGS=flags,
        LDSHARED=f"{COMPILER} -shared -Wl,--no-warn-search-mismatch",  # setuptools names the host's libraries too
        SETUPTOOLS_EXT_SUFFIX=asked("sysconfig.get_config_var('EXT_SUFFIX')"),
        _PYTHON_HOST_PLATFORM="linux-aarch64",
    )


def main(*arguments: str) -> None:
    os.environ.pop("PYTHONPATH", None)
    print("Installing, and compiling the kernels for aarch64: the first time, this takes a few minutes.", flush=True)
    install_host_packages()
    if not FVVQA.exists():
        unpack_python()
    install_wheels()
    cross_compile()
    run(PYTHON, "-m", "pytest", *(arguments or ("tests/fvvcore", "--numprocesses=auto", "--maxprocesses=8")))
    if not arguments:
        run(FVVQA, "demo", "--output", FOLDER / "demo")
        if RELEASED.exists():
            run(PYTHON, RELEASED)


if __name__ == "__main__":
    main(*sys.argv[1:])
