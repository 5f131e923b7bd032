"""Threads share kernels, arrays and caches without harm. `make test-free-threaded` runs this where no lock helps."""

import os
import re
import subprocess
import sys
import sysconfig
import time
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from importlib.util import find_spec
from pathlib import Path
from threading import Barrier
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

import fvvcore
import fvvqa
from fvvcore import _native
from fvvqa.caching import cached
from fvvqa.metrics import REGISTRY
from tests.fvvcore.kernels import KERNELS
from tests.fvvcore.test_fuzz import IN_PLACE, call, valid_arguments

FREE_THREADED = bool(sysconfig.get_config_var("Py_GIL_DISABLED"))
THREADS, ROUNDS = (8, 20) if FREE_THREADED else (4, 1)
NEED_OPENCV = {"csc_nrm", "hsr_iqm", "st_iqm"}
METRICS = sorted(REGISTRY.keys() - NEED_OPENCV) if FREE_THREADED else ["svq2", "ssim", "niqsv", "iv_psnr", "depth_psnr"]

IMPORT_ALL = """
import importlib, pkgutil, sys
from fvvcore import _native
names = [f"{_native.__name__}.{found.name}" for found in pkgutil.iter_modules(_native.__path__) if not found.ispkg]
for level in _native.supported_levels():
    names += [f"{_native.__name__}.{level}.{stem}" for stem in _native._built(level)]
print(len(list(map(importlib.import_module, names))), sys._is_gil_enabled())
"""


@pytest.fixture(autouse=True)
def _nothing_turns_the_lock_on():
    yield
    assert not (FREE_THREADED and sys._is_gil_enabled())


def at_once(work):
    """What `work` gives on each thread, by its number."""
    start = Barrier(THREADS)

    def on_a_thread(number):
        start.wait()
        return work(number)

    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(on_a_thread, range(THREADS)))


@pytest.mark.skipif(not FREE_THREADED, reason="needs a free-threaded Python")
def test_no_compiled_module_turns_the_lock_on():
    environment = {name: value for name, value in os.environ.items() if name != "PYTHON_GIL"}
    count, locked = subprocess.check_output([sys.executable, "-c", IMPORT_ALL], env=environment, text=True).split()
    assert int(count) > len(list(Path(_native.__path__[0]).glob("*.pyi")))  # with Cython's own
    assert locked == "False"


@pytest.mark.skipif(FREE_THREADED, reason="runs on a wheel, which has no sources")
def test_a_kernel_has_no_variable_that_outlives_a_call():
    """At the top of a module there are only constants, in capitals, and other modules' steps, borrowed on import."""
    variable = re.compile(r"^cdef(?! (?:class|enum|extern|packed|struct|union)\b)[^(=\n]*(?:=|$)|^ +global .*", re.M)
    constant = re.compile(r"cdef [^=]* [A-Z_0-9]+(\[.*\])? =|cdef Exports steps$")
    sources = {path.name: path.read_text("utf-8") for path in Path(fvvcore.__path__[0]).rglob("*.p[xy][dx]")}
    stateful = {name for name, text in sources.items() if not all(map(constant.match, variable.findall(text)))}
    assert stateful == {"capi.pyx", "lock.pyx"}  # tables filled on import; and the profiler's, which has a lock


@pytest.mark.parametrize("name", KERNELS)
def test_a_kernel_gives_each_thread_its_serial_result(rng, name, monkeypatch):
    if not find_spec("cv2"):  # a peer in some of the modules that hold the arguments
        monkeypatch.setitem(sys.modules, "cv2", Mock())
    shared = [valid_arguments(rng, name) for _ in range(3)]

    def results(first):
        cases = [shared[(first + k) % 3] for k in range(3 * ROUNDS)]
        return [call(name, deepcopy(case) if name in IN_PLACE else case) for case in cases]

    found = at_once(results)  # before the serial calls, so that the threads also race to load the module
    serial = [results(first) for first in range(3)]
    np.testing.assert_equal(found, [serial[first % 3] for first in range(THREADS)])


@pytest.mark.parametrize("metric", METRICS)
def test_a_metric_gives_each_thread_its_serial_scores(stereo, metric):
    """Half of the threads share their frames, and so what is cached on them. Each run has threads of its own too."""
    frames = max(6 if FREE_THREADED else 2, REGISTRY[metric].entry.least_frames)
    left, right = ([view[100:292, 200 + t : 440 + t] for t in range(frames)] for view in stereo[:2])
    shared = [fvvqa.Frame.from_planes(*picture.transpose(2, 0, 1)) for picture in right]

    def scores(number, threads=3):
        inputs = {"reference": left, "depth": [picture[..., 0] for picture in left], "neighbours": [left]}
        inputs["distorted"] = shared if number % 2 else [np.roll(picture, number, 1) for picture in left]
        return fvvqa.score(**inputs, metrics=[metric], fps=25, threads=threads).frames

    np.testing.assert_equal(at_once(scores), [scores(number, threads=1) for number in range(THREADS)])


@pytest.mark.parametrize("metric", ["psnr", "psnr_rgb", "ssim", "ssim_rgb", "svq"])
def test_threads_share_the_plan_that_a_function_keeps(photo, damaged, metric):
    def scores(number):
        pair = [picture[: 64 + number, :96] for picture in (photo, damaged)]
        floats = [picture.transpose(2, 0, 1) / np.float32(255) for picture in pair]
        return [getattr(fvvqa, metric)(*each) for each in [pair, floats] * ROUNDS]

    assert at_once(scores) == list(map(scores, range(THREADS)))


def test_threads_that_ask_at_once_share_one_computation():
    owners, computed = [SimpleNamespace() for _ in range(20 * ROUNDS)], []

    @cached
    def value(owner, key):
        computed.append(key)
        time.sleep(0)  # lets another thread in
        return object()

    found = at_once(lambda _: [value(owner, key) for owner in owners for key in range(3)])
    assert len(computed) == 3 * len(owners)
    assert found == [found[0]] * THREADS
