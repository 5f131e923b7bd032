"""VQM and PSPNR beside libvmaf, on 8 and 10 bits. `test_metrics.py` times them at other sizes."""

import pytest

from bench.clips import FRAMES, pan, scoring
from fvvqa.profiling import peers


@pytest.mark.parametrize("bits", [8, 10])
@pytest.mark.parametrize("name", ["vqm", "pspnr"])
def test_per_frame(race, views, name, bits):
    race(scoring(pan(views, bits=bits), name), peers.Vmaf(*views), "libvmaf", frames=FRAMES, peer_calls=4, rounds=15)
