import numpy as np
import pytest
from skimage.feature import match_template

import fvvcore
from fvvcore import reference
from fvvcore.blocks import cell_peaks, coarse_levels, halved_patches, partners
from fvvcore.reference import blocks as twins

PLANE = np.zeros((20, 20), np.uint8)


@pytest.mark.parametrize("shape", [(1, 1), (2, 7), (3, 16), (9, 33)])
def test_blob_strength_equals_its_twin(rng, shape):
    plane = rng.integers(0, 256, shape, np.uint8)
    np.testing.assert_allclose(fvvcore.blob_strength(plane), reference.blob_strength(plane), atol=1e-3)


@pytest.mark.parametrize("shape", [(1, 1), (2, 7), (16, 32), (19, 65), (9, 135)])
def test_coarse_levels_equal_the_twins(rng, dtype, shape):
    plane = rng.uniform(0, 255, shape).astype(dtype)[::-1]
    for level, expected in zip(coarse_levels(plane), twins.coarse_levels(plane), strict=True):
        np.testing.assert_allclose(level, expected, 1e-6)


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (3, 2), (4, 9), (23, 71)])
def test_a_cells_peak_is_its_first_greatest_sample(rng, rows, columns):
    plane, grid = rng.integers(-40, 40, (23, 71)) / 1, {"rows": rows, "columns": columns}
    np.testing.assert_array_equal(cell_peaks(plane, **grid), twins.cell_peaks(plane, **grid))


def test_a_quadric_has_its_determinant():
    y, x = np.indices((9, 9), np.float32)
    assert fvvcore.blob_strength(x * x + 5 * x * y + 3 * y * y)[4, 4] == abs(2 * 6 - 5 * 5)


@pytest.mark.parametrize(("side", "radius"), [(1, 0), (3, 1), (7, 2), (15, 3), (16, 8), (17, 4), (33, 5)])
def test_matches_equal_the_twins_inside_the_planes_and_past_their_edges(rng, dtype, side, radius):
    source, target = (rng.uniform(0, 255, shape).astype(dtype)[:, ::2] for shape in [(40, 100), (37, 90)])
    points, guesses = rng.integers(-3, 45, (2, 20, 2))
    matches, correlations = fvvcore.match_blocks(source, target, points, guesses, side=side, radius=radius)
    expected = reference.match_blocks(source, target, points, guesses, side=side, radius=radius)
    np.testing.assert_array_equal(matches, expected[0])
    np.testing.assert_allclose(correlations, expected[1], atol=1e-4)


@pytest.mark.parametrize("width", [1, 5, 8, 17, 31])
def test_a_window_may_be_wider_than_its_plane(rng, dtype, width):
    source, target = rng.uniform(0, 255, (2, 30, width)).astype(dtype)
    points = np.column_stack([np.arange(-12, width + 12), rng.integers(5, 25, width + 24)])
    _, correlations = fvvcore.match_blocks(source, target, points, points, side=18, radius=2)
    _, expected = reference.match_blocks(source, target, points, points, side=18, radius=2)
    np.testing.assert_allclose(correlations, expected, atol=1e-4)


def test_the_correlation_is_scikit_images(photo, damaged):
    source, target = photo[..., 1], damaged[..., 1]
    surface = match_template(target[48:73, 88:113] / 1, source[53:68, 93:108] / 1)
    y, x = np.unravel_index(surface.argmax(), surface.shape)
    matches, correlations = fvvcore.match_blocks(
        source, target, [[100, 60]], [[100, 60]], side=15, radius=5, floor=1e-9
    )
    assert matches.tolist() == [[95 + x, 55 + y]]
    assert correlations == pytest.approx([surface.max()], abs=1e-5)


def test_flat_blocks_correlate_and_stay_at_their_guess():
    matches, correlations = fvvcore.match_blocks(PLANE, PLANE + 9, [[5, 5]], [[7, 8]], side=8, radius=3)
    assert (matches.tolist(), correlations.tolist()) == ([[7, 8]], [1])


@pytest.mark.parametrize(("rows", "columns", "sharing"), [(1, 1, 1), (1, 4, 3), (5, 7, 1), (5, 7, 2)])
def test_partners_equal_the_twins(rng, photo, damaged, rows, columns, sharing):
    source, target = ([plane, *coarse_levels(plane)] for plane in (photo[3:, 11:, 1], damaged[..., 1]))
    grid, how = rng.integers(-2, (230, 150), (rows, columns, 2)), {"patch": 21, "search": 30, "noise": 20}
    found, expected = (each(source, target, grid, **how, sharing=sharing) for each in (partners, twins.partners))
    np.testing.assert_array_equal(found[0], expected[0])
    np.testing.assert_allclose(found[1], expected[1], atol=1e-4)


@pytest.mark.parametrize("subsampling", [(1, 1), (2, 2), (1, 4)])
@pytest.mark.parametrize("side", [1, 7, 16, 33])
def test_halved_blocks_equal_the_twins(rng, dtype, side, subsampling):
    plane, points = rng.uniform(0, 255, (40, 170)).astype(dtype)[::-1], rng.integers(-9, (190, 50), (99, 2))
    expected = reference.halved_blocks(plane, points, side=side, subsampling=subsampling)
    np.testing.assert_allclose(fvvcore.halved_blocks(plane, points, side=side, subsampling=subsampling), expected, 1e-6)


def test_halved_patches_equal_the_twins(rng, dtype):
    planes = [rng.uniform(0, 255, shape).astype(dtype) for shape in [(41, 171), (21, 86), (21, 86)]]
    points, how = rng.integers(-9, (190, 50), (40, 2)), {"side": 12, "subsampling": (2, 2), "gain": 0.25}
    np.testing.assert_allclose(halved_patches(planes, points, **how), twins.halved_patches(planes, points, **how), 1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"points": [[0.5, 1]]}, "integers"),
        ({"points": [[1, 1], [2, 2]]}, "shapes differ"),
        ({"guesses": [[1 << 62, 0]]}, "origin"),
        ({"side": 0}, "side"),
        ({"radius": -1}, "radius"),
        ({"floor": 0}, "floor"),
    ],
)
def test_bad_arguments_are_refused_by_name(change, message):
    with pytest.raises(ValueError, match=message):
        fvvcore.match_blocks(PLANE, PLANE, **{"points": [[1, 1]], "guesses": [[1, 1]], "side": 4, "radius": 1} | change)


FUZZ = {
    "blob_strength": lambda d: ([d.plane()], {}),
    "cell_peaks": lambda d: ([d.plane()], {"rows": d.whole(1, d.height), "columns": d.whole(1, d.width)}),
    "coarse_levels": lambda d: ([d.plane()], {}),
    "halved_patches": lambda d: ([d.picture(), d.points()], {"side": d.whole(1, 20), "subsampling": [2, 2], "gain": 2}),
    "halved_blocks": lambda d: ([d.plane(), d.points()], {"side": d.whole(1, 20), "subsampling": [1, 2]}),
    "partners": lambda d: (
        [d.planes(3), d.planes(3), np.array([d.points(), d.points()])],
        {"patch": d.whole(2, 20), "search": d.whole(0, 40), "noise": 1, "sharing": d.whole(1, 3)},
    ),
    "match_blocks": lambda d: (
        [*d.planes(2), d.points(), d.points()],
        {"side": d.whole(1, 20), "radius": d.whole(0, 5), "floor": 1, "inertia": 0.1},
    ),
}
