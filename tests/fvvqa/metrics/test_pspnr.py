import math

import numpy as np
import pytest

import fvvqa
from tests.fvvqa.metrics.vector_clips import pattern, scored, vector

# The spatial and the temporal form, from an independent program in double precision.
EXPECTED = {
    "P1": (18.013078, 27.723508),
    "P2": (18.700432, 28.281522),
    "pair": (55.459576, 59.534407),
    "quantised": (34.898274, 37.538654),
    "held": (60.105837, 64.368643),
}
GREY = np.full((10, 20), 127, np.uint8)  # on which the threshold is 3


def both(result):
    return result.scores["pspnr"], result.aggregate_metrics["pspnr_temporal"]


@pytest.mark.parametrize("name", EXPECTED)
def test_both_forms_equal_an_independent_programs(name, request):
    result = vector(name, "pspnr", request)
    assert both(result) == pytest.approx(EXPECTED[name], abs=2e-6)
    assert result.pooled_metrics["pspnr_temporal"]["mean"] == pytest.approx(EXPECTED[name][1], abs=2e-6)


def test_deeper_samples_are_brought_to_the_8_bit_scale():
    deep = ([[planes[0].astype(np.uint16) * 4] for planes in clip] for clip in pattern(40, 72, 96))
    assert both(scored("pspnr", *deep, bits=10)) == pytest.approx(EXPECTED["P1"], abs=2e-6)


def test_only_the_error_above_the_threshold_counts():
    assert fvvqa.pspnr(GREY, GREY + 8) == pytest.approx(20 * math.log10(255 / 5))
    assert fvvqa.pspnr(GREY, GREY - 3) == fvvqa.pspnr(GREY, GREY) == pytest.approx(10 * math.log10(255**2 * 200))


def test_a_still_has_no_temporal_form():
    result = fvvqa.score(reference=GREY, distorted=GREY + 8, metrics="pspnr")
    assert [*result.pooled_metrics, *result.aggregate_metrics] == ["pspnr"]


@pytest.mark.parametrize(("motion", "error"), [(0, 7**2), (3, 7**2), (4, 1 / 200)])
def test_temporal_noise_counts_only_where_the_reference_stands_still(motion, error):
    result = fvvqa.score(reference=[GREY + motion, GREY], distorted=[GREY + motion, GREY + 10], metrics="pspnr")
    assert both(result)[1] == pytest.approx(10 * math.log10(255**2 / error))


def test_the_map_is_the_error_that_the_score_counts(photo, damaged):
    maps = []
    result = fvvqa.score(reference=photo, distorted=damaged, metrics="pspnr", maps=lambda m: maps.append(m["pspnr"]))
    assert 10 * math.log10(255**2 / np.mean(maps[0] ** 2)) == pytest.approx(result.scores["pspnr"], abs=1e-4)
