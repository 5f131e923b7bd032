"""The hierarchical metric's equations as printed, on cases that are worked by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import jensenshannon

import fvvqa
from fvvcore.tokens import forest_votes
from fvvqa import Frame
from fvvqa.media.colour import RGB
from fvvqa.metrics.hierarchical import codes, paper, smoothing, tokens
from fvvqa.models import kinds, token_forest
from fvvqa.models.sparse import PaperModel


@pytest.fixture(scope="module")
def pair(photo):
    reference = photo[:72, :88].copy()
    distorted = reference.copy()
    distorted[30:40, 40:44] = 0
    return reference, distorted


@pytest.mark.parametrize("beta", [4, 2.5])
def test_equation_2_is_the_norm_of_every_pixels_divergence_over_their_number(pair, beta):
    """The pictures are in register. SciPy's distance is the root of the divergence."""
    pixels = np.argwhere(np.ones(pair[0].shape[:2]))[:, ::-1]
    smoothed = (smoothing.structure(Frame(list(picture.transpose(2, 0, 1)), RGB)) for picture in pair)
    p, q = (forest_votes(token_forest.shipped(), *tokens.planes_around(picture, pixels)) / 1 for picture in smoothed)
    divergences = np.nan_to_num(jensenshannon(p, q, base=2, axis=1)) ** 2
    expected = np.sum(divergences**beta) ** (1 / beta) / (72 * 88)
    assert fvvqa.st_iqm(*pair, variant="paper", beta=beta, block=64) == pytest.approx(expected, rel=1e-3)


def test_equations_4_to_6_count_the_coefficients_above_epsilon_among_all_pixels():
    """Atoms that do not overlap are coded by soft thresholding: 90, 70, 55 and -90 become 40, 20, 5 and -40."""
    atoms = np.array([[[[1, 1], [1, 1]]], [[[1, -1], [-1, 1]]]]) / 2
    picture = np.zeros((1, 21, 41), np.float32)  # 20x40 places
    for x, atom, size in (2, 0, 90), (10, 0, 70), (18, 0, 55), (26, 0, -90), (34, 1, 90):
        picture[:, 8:10, x : x + 2] = size * atoms[atom]
    options = codes.Options(variant="paper", atoms=2, atom_side=2, sparsity=50, activation=10, tolerance=0)
    code = codes.encode(picture, atoms, options)
    assert_allclose(np.sort(code.value), [-40, 5, 20, 40, 40], atol=1e-2)
    assert_allclose(paper.activations(code, options), [2 / 800, 1 / 800])


def test_equation_7_is_the_gap_between_two_ratings_so_that_opposite_changes_cancel():
    model = PaperModel("", "", 1, {}, np.empty(0), {}, intercept=3, weights=np.array([10, -20]))
    changed = np.array([[0.3, 0.2], [0.1, 0.2], [0.2, 0.1]])
    assert_allclose(paper.high_level(model, np.array([0.1, 0.1]), changed), [0, 2, 1], atol=1e-12)


def test_equation_8_weighs_the_three_published_levels_by_the_papers_weights(pair, tmp_path):
    model = kinds.shipped("hsr_iqm", paper=True)
    rater = kinds.PaperRating(
        "",
        "csc_nrm",
        1,
        {"variant": "paper", "atoms": 32, "atom_side": 8},
        model.atoms,
        {},
        model.intercept,
        model.weights,
        True,
    )
    (tmp_path / "rater.json").write_bytes(rater.to_bytes())
    ratings = [fvvqa.csc_nrm(picture, variant="paper", models=tmp_path / "rater.json") for picture in pair]
    levels = fvvqa.nice(*pair), fvvqa.st_iqm(*pair, variant="paper"), abs(ratings[0] - ratings[1])
    assert min(levels) > 0
    low, mid, high = levels / model.greatest
    assert fvvqa.hsr_iqm(*pair, variant="paper") == pytest.approx((0.05 * low + 0.25 * mid + 0.75 * high) / 1.05)
    assert fvvqa.hsr_iqm(*pair, variant="paper", w_low=0, w_high=0) == pytest.approx(mid)


@pytest.mark.parametrize("metric", ["st_iqm", "hsr_iqm"])
def test_identical_pictures_score_0(pair, metric):
    assert getattr(fvvqa, metric)(pair[0], pair[0], variant="paper") == 0


def test_each_level_has_a_map_and_the_shipped_svrs_warn(pair):
    names, maps = ["st_iqm", "csc_nrm", "hsr_iqm"], []
    options = {name: {"variant": "paper"} for name in names}
    result = fvvqa.score(
        reference=pair[0],
        distorted=pair[1],
        metrics=names,
        options=options,
        maps=lambda frame: maps.extend(frame[name] for name in names),
    )
    assert [found.max() > 0 for found in maps] == [True] * 3
    assert [each.split(":")[0] for each in result.warnings if "gives no rating outside" in each] == names[1:]
