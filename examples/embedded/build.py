"""Compiles render_loop.cpp into the current folder, for the Python that runs this and the fvvqa installed in it.

It links Python's shared library, or the static one if there is no other or with --static. CXX names the compiler.
"""

import json
import os
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

import fvvcore

CONFIG = sysconfig.get_config_vars()


def python_library(static: bool) -> list[str]:
    """A virtual environment has no python3-config, but its sysconfig describes the Python that it was made from."""
    name, folder = f"libpython{CONFIG['LDVERSION']}", Path(CONFIG["LIBDIR"])
    for shared in () if static else (folder / f"{name}.so", folder / f"{name}.dylib"):
        if shared.exists():
            return [str(shared), f"-Wl,-rpath,{folder}"]
    archive = Path(CONFIG["LIBPL"], f"{name}.a")
    if not archive.exists():
        sys.exit(f"This Python has no {name} to embed. Install its development package, or use another Python.")
    # NumPy and fvvcore will look for Python's functions in the program, so it must hold them all and export them.
    whole = ["-no-pie", "-Wl,--whole-archive", str(archive), "-Wl,--no-whole-archive"]
    needed = shlex.split(" ".join(CONFIG[key] for key in ("LINKFORSHARED", "MODLIBS", "LIBS", "SYSLIBS")))
    return [*([f"-Wl,-force_load,{archive}"] if sys.platform == "darwin" else whole), *needed]


command = [
    *shlex.split(os.environ.get("CXX", "c++")),
    *("-std=c++17", "-O2", "-Wall", "-pthread", f"-I{sysconfig.get_path('include')}", f"-I{fvvcore.get_include()}"),
    f"-DPYTHON_EXECUTABLE={json.dumps(sys.executable, ensure_ascii=False)}",
    str(Path(__file__).with_name("render_loop.cpp")),
    *python_library(static="--static" in sys.argv),
    *("-o", "render_loop"),
]
print(shlex.join(command), flush=True)
sys.exit(subprocess.call(command))
