"""What `svq2` adds to the time of `svq`, with which it shares its work."""

import pytest

from bench.clips import FRAMES, pan, scoring


@pytest.mark.parametrize("frames", [1, FRAMES])
def test_svq2_with_svq(race, views, frames):
    """At least 0.5 times as fast is the aim."""
    clip = pan(views, frames=frames)
    race(scoring(clip, "svq2", "svq"), scoring(clip, "svq"), "svq alone", frames=frames, peer_frames=frames)
