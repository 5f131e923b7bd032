"""The serial share, on metrics whose share is known: they sleep, which frees the lock, or spin, which holds it."""

import signal
import time
from functools import partial

import numpy as np
import pytest

from fvvcore._native import lock
from fvvqa.media.clip import Reading
from fvvqa.media.depth import Geometry
from fvvqa.metrics import REGISTRY
from fvvqa.metrics.framework.entry import Entry, NoOptions
from fvvqa.metrics.framework.metric import Metric
from fvvqa.profiling import serial
from fvvqa.profiling.frames import Frames

sleep = partial(time.sleep, 0.02)


def spin():
    end = time.perf_counter() + 0.02
    while time.perf_counter() < end:
        pass


def share_of(measure, in_order=lambda: None):
    class Known(Metric):
        entry = Entry("known", "Known")

        def measure(self, context):
            measure()
            return {"known": 0}

        def update_in_order(self, context):
            in_order()

    frames = Frames.read({"distorted": [np.eye(8)] * 3}, 3, Geometry(), Reading())
    return serial.serial_share([Known(NoOptions(), Geometry())], frames, patience=0.25)


def test_python_in_measure_counts_under_the_lock():
    found = share_of(spin)
    assert found["share"] == 1
    assert found["lock"] > 0.5
    assert found["projected_speed_up"] == {"8": 1, "32": 1, "64": 1}


def test_work_without_the_lock_is_serial_only_in_frame_order():
    assert share_of(sleep)["share"] < 0.5 < share_of(lambda: None, sleep)["ordered"]


def test_the_projection_is_amdahls_law(monkeypatch):
    monkeypatch.setattr(lock, "sampled", lambda work: [(50, 50), (1, 3), (92, 4)])
    found = serial.shares_of(None)
    assert (found["ordered"], found["lock"], found["share"], found["samples"]) == (0.04, 0.04, 0.08, 100)
    assert found["projected_speed_up"] == pytest.approx({"8": 8 / 1.56, "32": 32 / 3.48, "64": 64 / 6.04})


def test_libvmafs_own_threads_give_no_figure():
    vmaf = REGISTRY["vmaf"]
    assert serial.serial_share([vmaf(vmaf.entry.options(), Geometry())], None) is None


def test_a_programs_own_handler_is_back_after_an_error():
    heard = []
    before = signal.signal(signal.SIGURG, lambda *_: heard.append(True))
    try:
        with pytest.raises(ZeroDivisionError):
            lock.sampled(lambda: 1 / 0)
        heard.clear()
        signal.raise_signal(signal.SIGURG)
    finally:
        signal.signal(signal.SIGURG, before)
    assert heard == [True]
