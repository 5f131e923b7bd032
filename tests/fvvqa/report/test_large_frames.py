import gc
import tracemalloc
import weakref

import numpy as np
import pytest

import fvvqa
from fvvqa.report.maps.snapshot import Snapshot
from fvvqa.report.score import worst_frames

HEIGHT, WIDTH = 800, 6400


def frames(rng):
    """Colour noise, and the same with a black square."""
    planes = [rng.integers(100, 140, (HEIGHT // k, WIDTH // k), np.uint8) for k in (1, 2, 2)]
    holed = planes[0].copy()
    holed[400:440, 5000:5040] = 16
    return {"reference": fvvqa.Frame.from_planes(*planes), "distorted": fvvqa.Frame.from_planes(holed, *planes[1:])}


@pytest.fixture(scope="module")
def maps():
    fvvqa.score(**frames(np.random.default_rng(0)), metrics="psnr,ssim,niqsv", maps=(found := []).append)
    return found[0]


@pytest.mark.parametrize("name", ["psnr", "ssim", "niqsv"])
def test_a_small_map_is_the_mean_of_the_whole_one_which_it_never_holds(maps, name):
    expected = maps[name].reshape(HEIGHT // 8, 8, WIDTH // 8, 8).mean(axis=(1, 3))
    tracemalloc.start()
    small = maps.resized(WIDTH // 8, HEIGHT // 8)[name]
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    np.testing.assert_allclose(small, expected, atol=1e-4)
    assert peak < (8 if name == "niqsv" else 4) * HEIGHT * WIDTH  # whole, they take over 20 and 8 bytes a pixel


def test_a_reduced_snapshot_finds_the_damage_in_the_frames_own_pixels(maps):
    shown = Snapshot(maps)
    (region,) = shown.regions
    assert (region.x + region.side / 2, region.y + region.side / 2) == pytest.approx((5020, 420), abs=12)
    middle = (region.side // 2,) * 2
    assert shown.crops[0]["distorted"][middle].mean() < 30 < shown.crops[0]["reference"][middle].mean()


def test_a_very_large_frame_is_not_held_for_the_report(rng, monkeypatch):
    monkeypatch.setattr(worst_frames, "_MOST_PIXELS_HELD", HEIGHT * WIDTH - 1)
    pair, worst = frames(rng), worst_frames.WorstFrames()
    luma = weakref.ref(pair["distorted"].luma)
    fvvqa.score(**pair, metrics="psnr", maps=worst.add, threads=1)
    del pair
    gc.collect()
    assert (luma(), worst.snapshots()[0].pictures["distorted"].shape) == (None, (200, 1600, 3))
