from html.parser import HTMLParser
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fvvqa
from fvvqa.report.batch.page import batch_page
from fvvqa.report.html.markup import tag
from fvvqa.report.html.plots import Axis
from fvvqa.report.maps.regions import worst_regions
from fvvqa.report.score import text as score_text
from fvvqa.report.score.page import score_page
from fvvqa.report.score.worst_frames import WorstFrames
from fvvqa.scoring.batch.result import BatchResult, Rows


@given(st.text(st.sampled_from("<>&\"'=/ a;#é"), min_size=1))
def test_any_text_and_attribute_is_read_back_as_it_was(words):
    found = []
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda *element: found.append(element), found.append
    parser.feed(tag("p", [words], title=words))
    assert found == [("p", [("title", words)]), words]


@given(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=3))
def test_an_axis_spans_its_values_with_a_few_distinct_labels(values):
    axis = Axis.around(values)
    assert (abs(axis.share(values) - 50) < 50.001).all()
    assert 2 <= len(axis.ticks()) <= 8
    assert [min(axis.ticks().values()), max(axis.ticks().values())] == pytest.approx([0, 100], abs=1e-3)


@given(st.integers(1, 700), st.booleans(), st.integers(0, 99))
def test_few_frames_are_held_of_which_the_worst_is_first_and_none_are_neighbours(count, higher_is_better, seed):
    values = np.random.default_rng(seed).normal(size=count).cumsum()
    settings, worst = {"ssim": {"higher_is_better": higher_is_better}}, WorstFrames()
    for frame, value in enumerate(values):
        worst.add(
            SimpleNamespace(
                frame=frame, distorted=SimpleNamespace(width=64, height=48), metrics={"ssim": value}, settings=settings
            )
        )
        assert len(worst._held) <= 8
    frames = [maps.frame for maps in worst.frames()]
    badness = -values if higher_is_better else values
    assert frames[0] == badness.argmax()
    assert frames == sorted(frames, key=lambda frame: -badness[frame])
    assert (np.diff(sorted(frames)) >= max(2, count // 16)).all()
    assert len(frames) >= min(count // 4, 3)


@given(st.integers(0, 197), st.integers(0, 117))
def test_a_region_holds_planted_damage_and_has_its_kind(x, y):
    holes, blur = np.zeros((120, 200), np.float32), np.full((120, 200), 0.01, np.float32)
    holes[y : y + 3, x : x + 3] = 1
    (region,) = worst_regions(holes + blur, 1, {"blur": blur, "holes": holes})
    assert (region.of(holes).sum(), region.of(holes).shape, region.kinds) == (9, (32, 32), ("holes",))


def test_regions_do_not_overlap_and_a_clean_map_has_none(rng):
    covered = np.zeros((90, 150))
    for region in worst_regions(rng.random(covered.shape, np.float32), 1, {}):
        region.of(covered)[:] += 1
    assert (covered.max(), covered.sum()) == (1, 3 * 32**2)
    assert worst_regions(np.zeros((5, 1), np.float32), 1, {}) == []


def test_noise_which_does_not_compress_makes_a_report_of_a_few_megabytes(rng):
    reference, distorted = rng.integers(0, 256, (2, 540, 960, 3), np.uint8)
    worst = WorstFrames()
    clip = [np.roll(distorted, frame) for frame in range(16)]
    result = fvvqa.score(reference=[reference] * 16, distorted=clip, metrics="psnr", maps=worst.add)
    assert len(worst.frames()) >= 4
    assert len(score_page(result, worst)) < 4.3e6


def test_a_large_batch_keeps_its_best_and_its_worst_in_a_few_megabytes(rng):
    about = {"higher_is_better": True, "range": [0, None], "unit": ""}
    values = rng.random((20_000, 2))
    metrics, names = {"psnr": about, "niqsv": about}, [f"view{k}.png" for k in range(len(values))]
    rows = Rows({"distorted": names}, dict(zip(metrics, values.T.tolist(), strict=True)))
    page = batch_page(BatchResult(columns=["distorted"], metrics=metrics, _rows=rows, settings={}, warnings=[]))
    assert len(page) < 3e6
    for extreme in (np.argmin, np.argmax):
        assert f"<td>view{extreme(values[:, 0])}.png<" in page
        assert f"<title>view{extreme(values[:, 1])}.png:" in page


def test_the_summary_explains_svq_by_its_leading_part(photo):
    holed = photo.copy()
    holed[40:80, 100:130] = 0
    result = fvvqa.score(reference=photo, distorted=holed, metrics="svq")
    lost, to_holes = 5 - result.scores["svq"], result.frames[0]["metrics"]["svq_holes"]
    assert f"\nsvq loses {lost:.2f} points: {to_holes:.2f} to holes" in score_text.summary(result)
    assert "loses" not in score_text.summary(fvvqa.score(reference=photo, distorted=photo, metrics="svq"))
