import numpy as np
import pytest
from skimage.metrics import structural_similarity

import fvvqa
from fvvcore import reference as twins
from fvvqa.metrics import REGISTRY

MAPPED = [name for name, metric in REGISTRY.items() if metric.entry.map]


def maps_of(**arguments):
    frames = []
    return fvvqa.score(**arguments, maps=frames.append), frames


@pytest.mark.parametrize("name", MAPPED)
def test_a_map_has_the_frames_size_and_peaks_at_the_damage(rng, name):
    clean = np.full((151, 243, 3), 120, np.uint8)
    damaged = clean.copy()
    damaged[40:72, 150:182] = rng.integers(0, 256, (16, 16, 1)).repeat(2, 0).repeat(2, 1)
    _, (maps,) = maps_of(
        reference=clean, distorted=damaged, depth=np.full((151, 243), 9, np.uint8), neighbours=[clean], metrics=name
    )
    damage = maps[name]
    assert (list(maps), damage.shape, damage.dtype) == ([name], (151, 243), np.float32)
    assert damage.min() >= 0
    y, x = np.unravel_index(damage.argmax(), damage.shape)
    assert max(abs(y - 56), abs(x - 166)) < 32
    assert damage.max() > maps.scale(name).top / 10


def test_maps_pool_to_the_definitions_of_their_metrics(rng):
    a, b = rng.integers(16, 236, (2, 3, 40, 52), np.uint8)
    pair = {"reference": fvvqa.Frame.from_planes(*a), "distorted": fvvqa.Frame.from_planes(*b)}
    _, (maps,) = maps_of(**pair, metrics="psnr,ssim,niqsv")
    np.testing.assert_array_equal(maps["psnr"], np.abs(a[0].astype(int) - b[0]))
    peer = structural_similarity(a[0], b[0], gaussian_weights=True, use_sample_covariance=False, full=True)[1]
    np.testing.assert_allclose(maps["ssim"][5:-5, 5:-5], 1 - peer[5:-5, 5:-5], atol=1e-4)
    assert np.sum(maps["niqsv"] ** 2) == pytest.approx(twins.niqsv_error(*b, peak=255)[0], rel=1e-4)


@pytest.mark.parametrize("threads", [1, 3])
def test_maps_come_in_order_and_outlive_a_reused_buffer(threads):
    frames, buffer = [], np.zeros((20, 20), np.uint8)
    with fvvqa.Scorer(["psnr"], threads=threads, maps=frames.append) as scorer:
        for level in range(8):
            buffer[:] = level
            scorer.push(reference=np.zeros_like(buffer), distorted=buffer)
        result = scorer.finish()
    assert [(maps.frame, maps["psnr"].max()) for maps in frames] == [(level, level) for level in range(8)]
    assert [maps.metrics for maps in frames] == [frame["metrics"] for frame in result.frames]


def test_a_folder_in_place_of_the_callback_is_refused():
    with pytest.raises(fvvqa.InputError, match="maps= takes a function"):
        fvvqa.score(distorted=np.zeros((20, 20), np.uint8), maps="maps")
