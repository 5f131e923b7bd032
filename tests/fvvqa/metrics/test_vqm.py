from fractions import Fraction
from itertools import islice

import numpy as np
import pytest

import fvvqa
from fvvqa import Frame, InputError
from fvvqa.media.io.writing import write_frames
from fvvqa.metrics.vqm.regions import region_of, time_slices
from fvvqa.metrics.vqm.terms import WEIGHTS, combined
from tests.fvvqa.metrics.vector_clips import PATTERNS, pattern, scored, vector

# From NTIA's CVQM 3.0: the score, then its weighted terms.
NTIA = {
    "P1": (0.4005345, 0.0503345, 0.1923740, 0.1031832, 0.0570020, -0.0113510, 0.0084187, 0.0005731),
    "P2": (0.4182956, 0.0522106, 0.2066950, 0.1037370, 0.0558364, -0.0081017, 0.0062234, 0.0016950),
    "P3": (0.0316193, 0.0068465, 0, 0.0081070, 0.0094303, 0, 0.0002339, 0.0070017),
    "pair": (0.1087593, 0.0166547, 0.0321609, 0.0621434, 0, -0.0034127, 0.0006189, 0.0005940),
    "quantised": (0.4376343, 0.0496710, 0.3139583, 0.1243541, 0, -0.1085779, 0.0582287, 0),
    "held": (0.8316462, 0.1829580, 0.4388487, 0.2129829, 0, -0.0196061, 0.0164627, 0),
}
P1 = pattern(40, 72, 96)


def values(result):
    return [result.scores["vqm"], *(result.aggregate_metrics[f"vqm_{term}"] for term in WEIGHTS)]


def changed(clips, change):
    return [[change(planes) for planes in clip] for clip in clips]


@pytest.mark.parametrize("name", NTIA)
def test_the_score_and_each_term_equal_those_of_ntias_program(name, request):
    assert values(vector(name, "vqm", request)) == pytest.approx(NTIA[name], abs=1e-6)


def test_the_twins_equal_ntias_program_too():
    assert values(scored("vqm", *P1, fps=25, backend="reference")) == pytest.approx(NTIA["P1"], abs=1e-7)


@pytest.mark.parametrize("bits", [10, 16])
def test_deeper_samples_are_brought_to_the_8_bit_scale(bits):
    deep = changed(P1, lambda planes: [plane.astype(np.uint16) << bits - 8 for plane in planes])
    assert values(scored("vqm", *deep, bits=bits, fps=25)) == pytest.approx(NTIA["P1"], abs=1e-6)


@pytest.mark.parametrize("across", [1, 2])
def test_chroma_that_is_repeated_beforehand_scores_the_same(across):
    finer = changed(P1, lambda planes: [planes[0], *(p.repeat(2, 0).repeat(across, 1) for p in planes[1:])])
    assert values(scored("vqm", *finer, fps=25)) == pytest.approx(NTIA["P1"], abs=1e-6)


def test_rgb_is_scored_as_limited_range_bt601(photo, damaged):
    def studio(rgb):
        matrix = [[65481, 128553, 24966], [-37797, -74203, 112000], [112000, -93786, -18214]]
        ycbcr = (rgb.astype(int) @ np.transpose(matrix) + 127500) // 255000 + [16, 128, 128]
        return ycbcr.astype(np.uint8).transpose(2, 0, 1)

    clips = [[np.roll(picture[:77, :91], t, axis=1) for t in range(7)] for picture in (photo, damaged)]
    found = fvvqa.score(reference=clips[0], distorted=clips[1], metrics="vqm", fps=15)
    assert values(found) == pytest.approx(values(scored("vqm", *changed(clips, studio), fps=15)), abs=1e-7)
    assert found.scores["vqm"] > 0.05


def test_identical_clips_score_zero():
    assert values(scored("vqm", P1[0], P1[0], fps=25)) == [0] * 8


def test_the_score_does_not_depend_on_the_threads():
    assert values(scored("vqm", *P1, fps=24, threads=1)) == values(scored("vqm", *P1, fps=24, threads=3))


def test_at_24_frames_a_second_a_frame_now_and_then_serves_twice():
    assert [frames.start for frames in islice(time_slices(24), 12)] == [0, 5, 10, 15, 20, 25, 29, 34, 39, 44, 49, 53]


@pytest.mark.parametrize(
    ("size", "rows", "columns"),
    [((1024, 768), (7, 758), (7, 1014)), ((20, 21), (6, 13), (6, 13)), ((1920, 1080), (12, 1067), (23, 1894))],
)
def test_the_region_is_ntias(size, rows, columns):
    assert [(span.start, span.stop - 1) for span in region_of(*size).window()] == [rows, columns]


@pytest.mark.parametrize(("frames", "counted", "rate"), [(14, 11, 25), (18, 13, 30), (80, 77, 5.05)])
def test_frames_after_the_last_slice_that_counts_change_nothing(frames, counted, rate):
    """They are too few for a slice; or NTIA's rounding drops their slice; or they come after 15 s."""
    reference, distorted = pattern(frames, 30, 60)
    whole = scored("vqm", reference, distorted[:counted] + reference[counted:], fps=rate)
    assert values(whole) == values(scored("vqm", reference[:counted], distorted[:counted], fps=rate))
    assert whole.frame_count == frames
    assert ("first 15 s" if frames / rate > 15 else "4 s or more") in " ".join(whole.warnings)


def test_each_frame_shows_the_score_of_its_slice():
    reference, distorted = (clip[:17] for clip in P1)
    found = scored("vqm", reference, distorted[:5] + reference[5:10] + distorted[10:], fps=25).column("vqm")
    assert list(found[:5]) == [scored("vqm", reference[:5], distorted[:5], fps=25).scores["vqm"]] * 5
    assert max(found[5:10]) < 0.01 < 0.3 < min(found[10:])


def test_a_sum_above_one_is_compressed():
    assert [combined({"sum": total}) for total in (-0.1, 1, 2.5)] == [0, 1, 1.25]


def test_an_unknown_rate_is_assumed_with_a_warning():
    result = scored("vqm", *P1)
    assert result.scores["vqm"] == pytest.approx(NTIA["P1"][0], abs=1e-6)
    assert result.settings["metrics"]["vqm"]["frame_rate"] == 25
    assert "no frame rate" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("shape", "rate", "message"),
    [
        ((1, 30, 30), 25, "at least 5 frames, not 1"),
        ((5, 30, 30), 30, "6 frames at 30 fps, not 5"),
        ((9, 30, 30), 5, "more than 5 frames a second"),
        ((9, 19, 30), 25, "at least 20x20"),
    ],
)
def test_too_little_of_a_clip_is_refused(shape, rate, message):
    with pytest.raises(InputError, match=f"distorted.*{message}"):
        scored("vqm", *pattern(*shape), fps=rate)


def test_two_frames_are_a_slice_at_ten_a_second():
    assert scored("vqm", *(clip[:2] for clip in P1), fps=10).scores["vqm"] > 0.3


def test_clips_matched_by_time_are_sliced_at_the_lower_rate():
    doubled = [planes for planes in P1[0] for _ in range(2)]
    result = scored("vqm", doubled, P1[1], fps={"reference": 50, "distorted": 25}, match_fps=True)
    assert values(result) == pytest.approx(NTIA["P1"], abs=1e-6)


def test_a_batch_slices_each_item_at_its_files_rate(folder):
    for name in ("P1", "P2"):
        *shape, rate = PATTERNS[name]
        for role, clip in zip("rd", pattern(*shape), strict=True):
            write_frames((Frame.from_planes(*planes) for planes in clip), f"{role}{name}.y4m", rate=Fraction(rate))
    (folder / "items.csv").write_text("reference,distorted\nrP1.y4m,dP1.y4m\nrP2.y4m,dP2.y4m\n")
    items = fvvqa.score_batch("items.csv", metrics="vqm", workers=1).to_dict()["items"]
    assert [item["scores"]["vqm"] for item in items] == pytest.approx([NTIA["P1"][0], NTIA["P2"][0]], abs=1e-6)
