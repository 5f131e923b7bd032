from copy import deepcopy

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fvvcore
from fvvcore import reference
from fvvcore.cells import packed_cells
from fvvcore.descriptors import structural_distances
from fvvcore.reference import descriptors as twins
from fvvcore.trajectories import HISTOGRAMS
from tests.fvvcore.planes import noise
from tests.fvvcore.test_trajectories import SHAPES, flow, points


def test_descriptors_equal_their_twins(rng):
    for shape in SHAPES:
        ours, expected = np.zeros((2, 50, 396), np.float32)
        for step in (0, 4, 5, 14):
            frame, centres = (noise(rng, shape, np.uint8), *flow(rng, shape)), points(rng, shape)
            cells, twin_cells = fvvcore.cell_histograms(*frame), reference.cell_histograms(*frame)
            assert_allclose(cells, twin_cells, rtol=1e-4)
            fvvcore.describe_step(cells, centres, step, ours)
            reference.describe_step(twin_cells, centres, step, expected)
        assert_allclose(ours, expected, atol=1e-5)


def test_a_ramp_in_steady_motion_has_the_descriptor_of_the_specification():
    grey = np.tile(np.arange(0, 192, 3, dtype=np.uint8), (64, 1))  # a gradient of 6, to the right
    dx, dy = np.full((2, 32, 32), [[[-1]], [[3**0.5]]], np.float32)  # 2 pixels, at 120 degrees
    descriptor = np.zeros((1, 396), np.float32)
    for step in range(15):
        fvvcore.describe_step(fvvcore.cell_histograms(grey, dx, dy), [[32, 32]], step, descriptor)
    per_pixel = {"hog": [6, *[0] * 7], "hof": [0, 0, 2 / 3, 4 / 3, *[0] * 5], "mbhx": [0] * 8, "mbhy": [0] * 8}
    for name, bins in per_pixel.items():
        patch = np.tile(256 * np.array(bins) + 0.05, 4)
        assert_allclose(descriptor[0, HISTOGRAMS[name]], np.tile(np.sqrt(patch / patch.sum()), 3), atol=1e-5)


def test_without_roots_a_descriptor_is_the_plain_count():
    ramp, still = np.tile(np.arange(0, 192, 3, dtype=np.uint8), (64, 1)), np.zeros((32, 32), np.float32)
    for module in fvvcore, reference:
        descriptor = np.zeros((1, 396), np.float32)
        for step in range(15):
            module.describe_step(module.cell_histograms(ramp, still, still, roots=False), [[32, 32]], step, descriptor)
        per_pixel = {"hog": [6, *[0] * 7], "hof": [*[0] * 8, 1], "mbhx": [0] * 8, "mbhy": [0] * 8}
        for name, bins in per_pixel.items():
            assert_allclose(descriptor[0, HISTOGRAMS[name]], np.tile(256 * np.array(bins), 12), rtol=1e-6)


def test_wild_points_and_flow_do_not_leave_the_arrays(rng):
    wild = np.array([[np.nan, np.inf], [-np.inf, 1e30]], np.float32)
    dx, dy = flow(rng, (32, 40))
    assert fvvcore.follow_flow(wild, dx, dy)[1, 1] == np.float32(1e30)
    descriptors = np.zeros((2, 396), np.float32)
    fvvcore.describe_step(fvvcore.cell_histograms(noise(rng, (32, 40), np.uint8), dx, dy), wild, 0, descriptors)
    assert np.linalg.norm(descriptors, axis=1) == pytest.approx(0.4)
    with pytest.raises(ValueError, match="descriptors must be"):
        fvvcore.describe_step(np.ones((5, 5, 37)), wild, 0, descriptors[:1])


def test_cohorts_extend_as_their_twins_do(rng):
    shape = 38, 77
    cells = fvvcore.cell_histograms(noise(rng, shape, np.uint8), *flow(rng, shape))
    ours = [
        (rng.uniform(0, 40, (16, count, 2)).astype(np.float32), np.zeros((count, 396), np.float32), step)
        for count, step in [(30, 14), (1, 5), (19, 0)]
    ]
    copies, destinations = deepcopy(ours), points(rng, shape)
    fvvcore.extend_cohorts(cells, destinations, ours)
    reference.extend_cohorts(cells, destinations, copies)
    for found, expected in zip(ours, copies, strict=True):
        assert_array_equal(found[0], expected[0])
        assert_allclose(found[1], expected[1], atol=1e-5)
    with pytest.raises(ValueError, match="a destination for each"):
        fvvcore.extend_cohorts(cells, destinations[1:], ours)


def packed(frames):
    return [packed_cells([grey], [flow])[0] for grey, *flow in frames]


def tracked(rng, shape, steps):
    """Paths, and a frame for each step. Parts are flat or still, so that some bins are empty."""
    frames = [(noise(rng, shape, np.uint8).copy(), *flow(rng, shape)) for _ in range(steps)]
    for grey, dx, dy in frames:
        grey[:, :20], dx[:9], dy[:, 9:] = 7, 0, 0.1
    return np.array([points(rng, shape) for _ in range(steps + 1)]), frames


@pytest.mark.parametrize(("shape", "steps"), [((32, 32), 1), ((45, 130), 5), ((38, 77), 7), ((57, 63), 15)])
def test_structural_distances_equal_their_twin_and_those_of_stored_descriptors(rng, shape, steps):
    arguments, stored, starts = [], np.zeros((2, 50, 396), np.float32), np.repeat(np.uint8([0, 2]), 25)
    for descriptors in stored:
        paths, frames = tracked(rng, shape, steps + 2)
        arguments += paths[: steps + 1], packed(frames)
        cells = [reference.cell_histograms(*frame) for frame in frames]
        for step in range(steps):
            reference.describe_step(cells[step], paths[step, :25], step, descriptors[:25])
            reference.describe_step(cells[step + 2], paths[step, 25:], step, descriptors[25:])
    found, rows = structural_distances(*arguments, starts), np.arange(50)
    assert_allclose(found, twins.structural_distances(*arguments, starts), rtol=3e-4)
    assert_allclose(found, reference.descriptor_distances(stored[0], rows, stored[1], rows, steps), rtol=1e-3)
    assert not structural_distances(*arguments[:2], *arguments[:2], starts).any()


def test_structural_distances_need_cells_of_one_size_for_each_step(rng):
    (paths, frames), starts = tracked(rng, (40, 40), 2), np.zeros(50, np.uint8)
    cells, other = packed(frames), packed(tracked(rng, (40, 48), 1)[1])[0]
    with pytest.raises(ValueError, match="within the frames"):
        structural_distances(paths, cells, paths, cells, starts + 1)
    with pytest.raises(ValueError, match="of one size"):
        structural_distances(paths, cells, paths, [cells[0], other], starts)


def side(d):
    frame = d.plane(least=16, times=2, dtype=np.uint8), *d.planes(2, least=16, dtype=np.float32)
    return d.floats(d.n % 7 + 2, d.n, 2), packed([frame]) * (d.n % 7 + 2)


FUZZ = {
    "structural_distances": lambda d: ([*side(d), *side(d), d.floats(d.n, top=2).astype("u1")], {}),
    "describe_step": lambda d: ([d.cells(), d.floats(d.n, 2), d.whole(0, 14), d.floats(d.n, 396)], {}),
    "extend_cohorts": lambda d: (
        [d.cells(), d.floats(d.n + 1, 2), [[d.floats(16, n, 2), d.floats(n, 396), d.whole(0, 14)] for n in (d.n, 1)]],
        {},
    ),
}
