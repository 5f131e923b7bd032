import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.fvvqa.scoring.batch.stage import ROOT, Stage

# Each worker runs this as it starts. It notes the views that are opened, and stages the mishap that a name asks for.
MISHAPS = """
import os, resource, signal, sys, time
from fnmatch import fnmatch

def on_open(event, arguments):
    if event != "open" or not fnmatch(name := os.path.basename(str(arguments[0])), "view*.y4m"):
        return
    with open("opened.log", "a") as log:
        print(name, os.getpid(), os.getppid(), file=log)
    if "crash" in name:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.kill(os.getpid(), signal.SIGSEGV)
    if "bug" in name:
        raise KeyError("staged")
    if "slow" in name:
        time.sleep(0.01)
    while os.path.exists("hold-" + name):
        time.sleep(0.02)

if "serving" in " ".join(sys.orig_argv):
    if os.path.exists("no-start"):
        os.write(2, b"no such library")
        os._exit(3)
    sys.addaudithook(on_open)
"""


@pytest.fixture(scope="session")
def python_path(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    Path(site, "sitecustomize.py").write_text(MISHAPS)
    return os.pathsep.join(map(str, (site, ROOT)))


@pytest.fixture
def stage(folder, python_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", python_path)
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # or each of some fifty workers compiles fvvqa
    return Stage()


@pytest.fixture
def python(stage):
    """Starts an interpreter in a process group of its own. It is killed when the test ends."""
    with ExitStack() as stack:

        def start(*arguments, **streams):
            streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
            process = subprocess.Popen([sys.executable, *arguments], text=True, process_group=0, **streams)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start
