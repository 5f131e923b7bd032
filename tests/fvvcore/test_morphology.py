import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fvvcore
from fvvcore import reference
from tests.fvvcore.planes import noise, peak_of, shapes


@pytest.mark.parametrize("name", ["erosion", "dilation", "opening", "closing"])
@pytest.mark.parametrize("diameter", [2, 3, 4, 8])
def test_filters_equal_their_twins(rng, dtype, name, diameter):
    for shape in shapes():
        plane = noise(rng, shape, dtype)
        assert_array_equal(getattr(fvvcore, name)(plane, diameter), getattr(reference, name)(plane, diameter))


@pytest.mark.parametrize("border", ["ignore", "zero"])
def test_closing_equals_its_twin_for_every_disc(rng, dtype, border):
    for diameter in range(1, 17):
        for shape in [(3, 5), (75, 67)]:
            plane = noise(rng, shape, dtype)
            expected = reference.closing(plane, diameter, border=border)
            assert_array_equal(fvvcore.closing(plane, diameter, border=border), expected)


@pytest.mark.parametrize(
    ("diameter", "rows"), [(2, [2, 2]), (3, [3, 3, 3]), (4, [2, 4, 4, 2]), (8, [4, 6, 8, 8, 8, 8, 6, 4])]
)
def test_a_dilated_point_is_the_disc_of_the_specification(diameter, rows):
    point = np.zeros((21, 21), np.uint8)
    point[10, 10] = 1
    disc = fvvcore.dilation(point, diameter)
    first = 10 - (diameter - 1) // 2
    assert disc[first : first + diameter, first : first + diameter].sum(axis=1).tolist() == rows
    assert disc.sum() == sum(rows)


def test_negative_floats_are_not_mistaken_for_the_border(rng):
    plane = -noise(rng, (9, 20), np.float32)
    assert_array_equal(fvvcore.dilation(plane, 8), reference.dilation(plane, 8))


@given(st.integers(1, 40), st.integers(1, 80), st.integers(1, 16))
def test_opening_and_closing_bracket_a_plane_and_are_idempotent(height, width, diameter):
    plane = noise(np.random.default_rng(height * width), (height, width), np.uint8)
    opened, closed = fvvcore.opening(plane, diameter), fvvcore.closing(plane, diameter)
    assert (opened <= plane).all()
    assert (plane <= closed).all()
    assert_array_equal(fvvcore.opening(opened, diameter), opened)
    assert_array_equal(fvvcore.closing(closed, diameter), closed)


@pytest.mark.parametrize(
    ("subsampling", "options"),
    [
        ((1, 1), {}),
        ((2, 2), {"kc": 0.5, "luma_disc": 3, "border": "zero"}),
        ((1, 4), {"ke": 0.3}),
    ],
)
def test_niqsv_error_equals_its_twin(rng, dtype, subsampling, options):
    for shape in shapes():
        chroma = tuple(-(-side // factor) for side, factor in zip(shape, subsampling, strict=True))
        planes = noise(rng, shape, dtype), noise(rng, chroma, dtype), noise(rng, chroma, dtype)
        expected = reference.niqsv_error(*planes, peak=peak_of(dtype), **options)
        assert_allclose(fvvcore.niqsv_error(*planes, peak=peak_of(dtype), **options), expected, rtol=2e-6)


@pytest.mark.parametrize("border", ["ignore", "zero"])
def test_niqsv_error_of_420_equals_its_twin_at_even_sizes(rng, dtype, border):
    for shape in [(1, 1), (2, 3), (3, 2), (4, 32), (5, 33), (21, 65)]:
        planes = noise(rng, (2 * shape[0], 2 * shape[1]), dtype), noise(rng, shape, dtype), noise(rng, shape, dtype)
        expected = reference.niqsv_error(*planes, peak=peak_of(dtype), border=border)
        assert_allclose(fvvcore.niqsv_error(*planes, peak=peak_of(dtype), border=border), expected, rtol=2e-6)


def test_niqsv_error_of_bytes_is_exact_while_residuals_are_small(rng):
    y, cb, cr = (rng.integers(0, top, (20, 1100), np.uint8) for top in (128, 64, 64))
    y[:, 500:520] = 255
    expected = reference.niqsv_error(y, cb, cr, peak=255)
    assert_allclose(fvvcore.niqsv_error(y, cb, cr, peak=255), expected, rtol=1e-12)


@given(st.lists(st.integers(1, 16), min_size=4, max_size=4), st.sampled_from(["ignore", "zero"]))
def test_niqsv_error_equals_its_twin_for_any_discs(discs, border):
    rng = np.random.default_rng(discs)
    planes = [noise(rng, (90, 21), np.uint8) for _ in range(3)]
    options = dict(zip(["luma_disc", "chroma_disc", "closing_disc", "edge_disc"], discs, strict=True))
    expected = reference.niqsv_error(*planes, peak=255, border=border, **options)
    assert_allclose(fvvcore.niqsv_error(*planes, peak=255, border=border, **options), expected, rtol=2e-6)


@pytest.mark.parametrize("factor", [1, 2, 4])
@pytest.mark.parametrize("options", [{}, {"border": "zero"}, {"luma_disc": 1, "chroma_disc": 1, "closing_disc": 1}])
def test_sums_over_some_rows_equal_their_twins(rng, factor, options):
    planes = noise(rng, (70, 16), np.uint8), *(noise(rng, (-(-70 // factor), 16 // factor), np.uint8) for _ in "br")
    for rows in (slice(1), slice(21, 43), slice(44, None)):
        ours, twins = (each.niqsv_error(*planes, peak=255, rows=rows, **options) for each in (fvvcore, reference))
        assert_allclose(ours, twins, rtol=2e-6)


FUZZ = {
    "closing": lambda d: ([d.plane(), d.whole(1, 16)], {"border": ["zero", "ignore"][d.n % 2]}),
    "dilation": lambda d: ([d.plane(), d.whole(1, 16)], {}),
    "erosion": lambda d: ([d.plane(), d.whole(1, 16)], {}),
    "niqsv_error": lambda d: (
        d.picture(),
        {"peak": d.peak, "border": ["zero", "ignore"][d.n % 2], "kc": 0.5}
        | {f"{name}_disc": d.whole(1, 16) for name in ("luma", "chroma", "closing", "edge")},
    ),
    "opening": lambda d: ([d.plane(), d.whole(1, 16)], {}),
}
