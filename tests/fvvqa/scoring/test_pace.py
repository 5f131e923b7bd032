import threading
from types import SimpleNamespace

import pytest

import fvvqa
from fvvqa.scoring import pace
from tests.fvvqa.files import encode, write, y4m_bytes, yuv_clip


class Clock:
    def __init__(self):
        self.now = self.used = 0

    def perf_counter(self):
        return self.now

    def process_time(self):
        return self.used

    def sleep(self, seconds, cores=0):
        self.now += seconds
        self.used += seconds * cores


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(pace, "time", Clock())
    monkeypatch.setattr(pace, "usable_cores", lambda: 64)
    monkeypatch.setattr(pace.threading, "enumerate", lambda: [threading.current_thread()])
    return pace.time


@pytest.mark.parametrize("frame", [0.0005, 0.02, 3])
@pytest.mark.parametrize("busy", [1, 4, 5, 8])
def test_a_run_uses_its_cores_and_no_more(clock, frame, busy):
    paced = pace.Pace(4)
    for _ in range(1000):
        clock.sleep(frame, busy)
        paced.keep()
    assert clock.used / clock.now == pytest.approx(min(busy, 4), rel=0.01)


def test_waiting_for_input_saves_up_no_cores_for_later(clock):
    paced = pace.Pace(2)
    clock.sleep(100)
    paced.keep()
    for _ in range(1000):
        clock.sleep(0.01, 4)
        paced.keep()
    assert clock.used / (clock.now - 100) == pytest.approx(2, rel=0.01)


def test_only_a_process_that_is_ours_and_has_more_cores_is_paced(clock, monkeypatch):
    assert [pace.Pace.is_needed(threads) for threads in (1, 63, 64)] == [True, True, False]
    for name, needed in ("fvvqa-read", True), ("trainer", False):
        monkeypatch.setattr(pace.threading, "enumerate", lambda name=name: [SimpleNamespace(name=name)])
        assert pace.Pace.is_needed(4) == needed


@pytest.mark.parametrize(("name", "seconds"), [("a.mkv", 10), ("a.y4m", 5)])
def test_scoring_waits_for_the_time_that_decoders_took(folder, clock, name, seconds):
    encode("a.mkv", yuv_clip(count=5))
    write("a.y4m", y4m_bytes(yuv_clip(count=5)))
    fvvqa.score(distorted=name, metrics="niqsv", threads=2, progress=lambda *_: clock.sleep(1, cores=4))
    assert clock.now == pytest.approx(seconds)
