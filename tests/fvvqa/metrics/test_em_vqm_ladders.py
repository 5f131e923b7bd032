"""There are no rated clips, so these orderings stand in for them."""

from itertools import pairwise

import pytest

import fvvqa
from fvvqa.synthesis import Scene
from tests.fvvqa import ladders

SCENE = Scene()


class Subject:
    """A reference, with the scores that every ladder of it must lie between."""

    def __init__(self, clip, other):
        self.clip = clip
        self.invisible = self.score(ladders.noisy(clip))
        destroyed = [0 * frame for frame in clip], [clip[0]] * len(clip), ladders.resized(other, clip)
        self.destroyed = min(map(self.score, destroyed))

    def score(self, distorted):
        return fvvqa.em_vqm(self.clip, distorted)

    def assert_rises(self, steps):
        scores = [0, self.invisible, *map(self.score, steps), self.destroyed]
        assert all(lower < higher for lower, higher in pairwise(scores)), scores


@pytest.fixture(scope="module")
def pan(stereo):
    return [ladders.grey(stereo[0])[k : k + 400, 2 * k : 2 * k + 640] for k in range(ladders.FRAMES)]


@pytest.fixture(scope="module")
def scene(pan):
    return Subject(ladders.fixed_view(SCENE), pan)


@pytest.fixture(scope="module")
def kitti(data, pan):
    return Subject(ladders.kitti(data), pan)


@pytest.fixture(params=["scene", "kitti"])
def subject(request):
    return request.getfixturevalue(request.param)


def test_em_vqm_rises_with_local_warping_that_changes_from_frame_to_frame(subject):
    subject.assert_rises(ladders.warped(subject.clip, pixels) for pixels in (0.25, 0.5, 1, 2))


def test_em_vqm_rises_with_compression(subject):
    subject.assert_rises(ladders.compressed(subject.clip, quantiser) for quantiser in (24, 32, 40, 48))


def test_em_vqm_rises_with_depth_flicker(scene):
    scene.assert_rises(ladders.flickering(SCENE, spots) for spots in (3, 10, 30, 90))


def test_em_vqm_rises_as_a_sweep_drops_viewpoints(pan):
    Subject(ladders.sweep(SCENE), pan).assert_rises(ladders.sweep(SCENE, held) for held in (2, 3, 5, 8))


def test_a_steady_shift_costs_less_than_local_warping_with_a_higher_psnr(subject):
    shifted, warped = ladders.shifted(subject.clip, 4), ladders.warped(subject.clip, 1)
    assert fvvqa.psnr(subject.clip, warped) > fvvqa.psnr(subject.clip, shifted)
    assert subject.score(shifted) < subject.score(warped)
