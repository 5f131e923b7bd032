"""The serial share that `fvvqa profile` reports, at three sizes."""

import pytest

from bench.clips import SIZES, pan
from fvvqa.media.clip import Reading
from fvvqa.media.depth import Geometry
from fvvqa.profiling.frames import Frames
from fvvqa.profiling.serial import serial_share
from fvvqa.scoring.plan import Plan


@pytest.mark.headline
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("name", ["default", "svq", "em_vqm"])
def test_serial_share(report, views, name, size):
    clip = pan(views, SIZES[size], frames=16)
    del clip["depth"]
    metrics = Plan(None if name == "default" else [name], None, Geometry()).metrics(clip)
    found = serial_share(metrics, Frames.read(clip, 16, Geometry(), Reading()), patience=10)
    projected = ", ".join(f"{times:.0f} on {cores}" for cores, times in found["projected_speed_up"].items())
    report(f"{found['share']:.1%}, of which {found['ordered']:.1%} in order; projected speed-ups {projected}")
