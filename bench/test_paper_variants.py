"""The paper variants' rows of docs/internals/performance.md."""

import pytest

from bench.clips import pan, scoring
from fvvcore.pooling import minkowski_norm
from fvvcore.reference import pooling
from fvvqa.metrics import REGISTRY
from fvvqa.profiling.peers import Vmaf


@pytest.mark.parametrize("name", ["em_iqm", "em_tem", "em_vqm", "st_iqm", "csc_nrm", "hsr_iqm"])
def test_paper_variant(race, views, name):
    frames = REGISTRY[name].entry.least_frames
    ours = scoring(pan(views, frames=frames), name, options={name: {"variant": "paper"}})
    race(ours, Vmaf(*views), "libvmaf", frames=frames, rounds=1 if frames > 1 else 5, peer_calls=5)


def test_minkowski_norm(race, views):
    errors = (views[0][..., 1] / 255).astype("float32")
    race(lambda: minkowski_norm(errors, 4), lambda: pooling.minkowski_norm(errors, 4), "NumPy")
