"""EM-VQM's equations as printed, on cases with a closed form."""

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fvvqa
from fvvcore import reference as twins
from fvvcore.trajectories import HISTOGRAMS
from fvvqa.metrics.elastic import em_iqm
from fvvqa.metrics.elastic.paper import key_points, spatial, temporal
from fvvqa.metrics.elastic.trajectories.tracks import Trajectories
from fvvqa.metrics.framework.options import parse_options
from tests.fvvqa import ladders

OPTIONS = parse_options(em_iqm.Options, "em_iqm", {"variant": "paper"})
STEPS = np.arange(16.0)


def paper(reference, distorted, metric, threads=1, **options):
    options = {metric: {"variant": "paper"} | options}
    return fvvqa.score(reference=reference, distorted=distorted, metrics=metric, options=options, threads=threads)


def rectangle(width, height):
    return np.array([[[0, 0], [width, 0], [width, height], [0, height]]], float)


def path(x, y=0):
    return np.stack(np.broadcast_arrays(x, y), axis=1)[:, None].astype(np.float32)


@pytest.fixture(scope="module")
def picture(stereo):
    return ladders.grey(stereo[0])[140:300, 200:420].copy()


@pytest.fixture(scope="module")
def panning(picture):
    return lambda speed=1, count=16: [picture[10:74, speed * k :][:, :96] for k in range(count)]


def test_equation_5_between_squares_is_the_squared_difference_of_the_roots_of_their_perimeters():
    assert spatial.elastic_metric(rectangle(4, 4), rectangle(16, 16) + 50, OPTIONS) == pytest.approx([16], rel=1e-4)


def test_equation_5_warps_each_side_of_a_rectangle_onto_its_like():
    """Sides of 4 and 12 meet sides of 8. Point to point, the corners would miss each other."""
    expected = 2 * (8**0.5 - 4**0.5) ** 2 + 2 * (12**0.5 - 8**0.5) ** 2
    from_another_corner = np.roll(rectangle(4, 12), 1, axis=1)
    assert spatial.elastic_metric(rectangle(8, 8), from_another_corner, OPTIONS) == pytest.approx([expected], rel=1e-3)


def test_equation_5_warps_the_legs_of_a_trajectory_onto_their_like():
    early, late = (path(np.minimum(STEPS, turn), np.maximum(STEPS - turn, 0)) for turn in (5, 10))
    assert temporal.elastic_metric(early, late) == pytest.approx([2 * (10**0.5 - 5**0.5) ** 2], rel=1e-4)


def test_key_points_are_the_strongest_blobs_of_any_size_however_they_crowd():
    y, x = np.mgrid[:200, :300]
    blobs = {(40, 50): (2, 200), (60, 50): (2, 180), (200, 110): (9, 160), (40, 150): (2, 40), (270, 30): (4, 40)}
    luma = sum(top * np.exp(-((x - u) ** 2 + (y - v) ** 2) / (2 * sigma**2)) for (u, v), (sigma, top) in blobs.items())
    found = key_points.key_points(luma.astype(np.float32), 3).places
    assert_allclose(found[found[:, 0].argsort()], list(blobs)[:3], atol=0.7)


def test_matched_key_points_follow_a_shift(picture):
    found = (key_points.key_points(part.astype(np.float32), 200) for part in (picture[3:, 17:], picture[:-3, :-17]))
    first, second = key_points.matches(*found)
    assert len(first) > 100
    assert np.mean(np.abs(second - first - (17, 3)).max(axis=1) < 1.5) > 0.9


def test_superpixels_pair_one_to_one_by_overlap_whatever_their_colours():
    outlines = np.arange(3.0).reshape(3, 1, 1)
    original = em_iqm.Superpixels(np.uint8([[[0, 0, 0, 1, 2, 2]]]), 3, np.zeros((3, 3)), outlines)
    synthesized = em_iqm.Superpixels(np.uint8([[[2, 2, 2, 2, 0, 0]]]), 3, np.full((3, 3), 255), outlines)
    assert [curves.ravel().tolist() for curves in spatial.matched_curves(original, synthesized)] == [[0, 2], [2, 0]]


def test_equation_6_is_a_sum_without_a_cap(picture, monkeypatch):
    """With D_EM set to 1000, each of a patch's four superpixels adds that much."""
    monkeypatch.setattr(spatial, "elastic_metric", lambda curves, *_: np.full(len(curves), 1000.0))
    found = paper(picture, picture, "em_iqm", points=70, grid=2, compactness=10_000).scores
    assert found == {"em_iqm": 70 * 4 * 1000}


def test_equation_6_charges_nothing_for_what_has_no_partner_and_says_so(picture):
    result = paper(picture, np.zeros_like(picture), "em_iqm")
    assert (result.scores["em_iqm"], result.pooled_metrics["em_iqm_matched"]["mean"]) == (0, 0)
    assert any("few key points have a partner" in warning for warning in result.warnings)


def test_em_iqm_rises_from_0_with_warping_on_any_number_of_threads(picture):
    warps = [picture, *(ladders.warped([picture], amount)[0] for amount in (0.25, 1))]
    one, three = ([paper(picture, each, "em_iqm", n, points=100).scores["em_iqm"] for each in warps] for n in (1, 3))
    assert 0 == one[0] < one[1] < one[2]
    assert one == three


@pytest.mark.parametrize("shape", [(1, 1), (2, 40), (17, 19, 3)])
def test_a_tiny_picture_is_scored(rng, shape):
    tiny = rng.integers(0, 256, shape, np.uint8)
    assert paper(tiny, tiny, "em_iqm").scores == {"em_iqm": 0}


def test_deep_and_colour_pictures_score_as_their_8_bit_grey(picture):
    pair = picture, cv2.GaussianBlur(picture, (0, 0), 1)
    expected = fvvqa.em_iqm(*pair, variant="paper", points=50)
    for convert in (lambda grey: grey.astype(np.uint16) * 257), (lambda grey: np.dstack([grey] * 3)):
        found = fvvqa.em_iqm(*map(convert, pair), variant="paper", points=50, data_range=convert(np.uint8([255])).max())
        assert found == pytest.approx(expected, rel=0.02)


def descriptor(first, second):
    """Each of the four histograms has these two bins, and no other."""
    row = np.zeros((1, 396), np.float32)
    for part in HISTOGRAMS.values():
        row[0, part][:2] = first, second
    return row


def test_equation_8_compares_histograms_that_are_normalised_by_l2():
    """(30, 40) and (7, 0) become (0.6, 0.8) and (1, 0); as shares, (3/7, 4/7) and (1, 0)."""

    def entropy(p):
        return -p * np.log2(p) - (1 - p) * np.log2(1 - p)

    expected = [entropy(5 / 7) - entropy(3 / 7) / 2, 0.8**0.5, 0.4, (0.4**4 + 0.8**4) ** 0.25]
    assert_allclose(temporal.structural_losses(descriptor(30, 40), descriptor(7, 0)), [expected * 4], rtol=1e-5)


def test_equations_7_and_8_are_uncapped_means_over_the_matched_trajectories_alone():
    def cohort(speeds, bins):
        """Each path keeps to cells of its own, whose four histograms have these two bins and no other."""
        cells = np.zeros((len(speeds), 8, 3, 37), np.float32)
        cells[..., [0, 8, 17, 25]], cells[..., [1, 9, 18, 26]] = np.transpose(bins)[..., None, None, None]
        cells[..., 33:] = 1 / 4
        points = np.hstack([path(speed * STEPS, 64 * k + 16) for k, speed in enumerate(speeds)])
        return Trajectories(0, np.zeros(len(speeds), np.uint8), points, [np.vstack(cells)] * 15)

    original, synthesized = cohort([1, 1, 1], [(1, 0)] * 3), cohort([9, 1], [(0, 1), (5, 0)])
    means = temporal.MatchedMeans(1)
    means.add(means.of_pairs(original.only([0, 2]), synthesized))
    means.add(means.of_unmatched(0, 15, 1))
    t_em, disjoint = (135**0.5 - 15**0.5) ** 2, [1, 2**0.5, 1, (24 / 12**2) ** 0.25]  # 12 bins on each side
    assert_allclose(means.timeline(16).sum(axis=0), np.divide([t_em, *disjoint * 4], 2), rtol=1e-5)


def test_t_em_of_a_faster_pan_is_the_squared_difference_of_the_roots_of_the_lengths(panning):
    result = paper(panning(1), panning(2), "em_tem")
    assert result.aggregate_metrics["t_em_s0"] == pytest.approx((30**0.5 - 15**0.5) ** 2, rel=0.05)
    options = result.settings["metrics"]["em_tem"]["options"]
    assert (options["flow"], options["matching"]) == ("ldof", "position")


def test_a_trajectorys_histograms_are_plain_counts_with_no_root_and_no_prior(picture):
    """Two still clips of 32x32 pixels have one trajectory each, whose patch is the picture."""
    stills, no_flow = (picture[:32, :32], picture[40:72, 50:82]), np.zeros((16, 16))
    a, b = (twins.cell_histograms(still, no_flow, no_flow, roots=False)[::2, ::2, :8].ravel() for still in stills)
    found = paper(*([still] * 16 for still in stills), "em_tem", flow="dis", spacing=32, static_spread=0)
    expected = np.linalg.norm(a / np.linalg.norm(a) - b / np.linalg.norm(b))
    assert found.aggregate_metrics["t_sl_hog_euclidean_s0"] == pytest.approx(expected, rel=1e-4)


def test_a_frozen_clip_costs_no_penalty_and_is_warned_of(panning):
    result = paper(panning(), panning(0), "em_tem", flow="dis")
    assert (result.scores["em_tem"], result.aggregate_metrics["t_matched"]) == (0, 0)
    assert any("few trajectories have a partner" in warning for warning in result.warnings)


def test_em_vqm_has_the_mean_of_equation_6_among_120_features_that_are_0_for_identical_clips(panning):
    clips, options = (panning(count=18), ladders.warped(panning(count=18), 0.5)), {"flow": "dis", "points": 3}
    one, three = (paper(*clips, "em_vqm", threads, **options) for threads in (1, 3))
    assert one == three
    assert one.aggregate_metrics["em_spa"] == pytest.approx(fvvqa.em_iqm(*clips, variant="paper", points=3))
    same = paper(clips[0], clips[0], "em_vqm", **options).aggregate_metrics
    assert [value for name, value in same.items() if "matched" not in name] == [0] * 120
