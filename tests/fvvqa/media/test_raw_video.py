import numpy as np
import pytest

import fvvqa
from fvvqa import InputError
from tests.fvvqa.files import raw_bytes, write, y4m_bytes, yuv_clip
from tests.fvvqa.media.holding import assert_holds

pytestmark = pytest.mark.usefixtures("folder")

CLIP = yuv_clip()


@pytest.mark.parametrize("chroma", ["400", "420", "422", "444"])
@pytest.mark.parametrize("bits", [8, 10, 12, 16])
def test_raw_yuv_of_odd_size_is_read_by_its_name_or_by_arguments(chroma, bits):
    clip = yuv_clip(size=(45, 31), chroma=chroma, bits=bits)
    pix_fmt = f"yuv{chroma}p" + ("" if bits == 8 else f"{bits}le")
    assert_holds(write(f"v3_texture_45x31_{pix_fmt}.yuv", raw_bytes(clip)), clip, bits)
    assert_holds(write("plain.yuv", raw_bytes(clip)), clip, bits, size="45x31", pix_fmt=pix_fmt)


@pytest.mark.parametrize(
    "name",
    [
        "Park_48x32_50_10bit_444.yuv",
        "PARK_48X32_P444_10b.YUV",
        "gray_cat_48x32_yuv444p10.yuv",
        "a_48x32_444p10.yuv",
        "a_48x32_10bit444.yuv",
        "a_48x32_yuv444p_10le.yuv",
    ],
)
def test_other_habits_of_naming_are_understood(name):
    clip = yuv_clip(chroma="444", bits=10)
    assert_holds(write(name, raw_bytes(clip)), clip, 10)


def test_interleaved_and_big_endian_raw_formats():
    deep = yuv_clip(bits=10)
    assert_holds(write("a_48x32.nv12", raw_bytes([[y, np.dstack([u, v])] for y, u, v in CLIP])), CLIP)
    assert_holds(write("a_48x32_nv21.yuv", raw_bytes([[y, np.dstack([v, u])] for y, u, v in CLIP])), CLIP)
    assert_holds(
        write("a_48x32_p010le.yuv", raw_bytes([[y << 6, np.dstack([u, v]) << 6] for y, u, v in deep])), deep, 10
    )
    assert_holds(write("a_48x32_yuv420p10be.yuv", raw_bytes([[p.byteswap() for p in f] for f in deep])), deep, 10)


@pytest.mark.parametrize(
    ("data", "pix_fmt", "message"),
    [
        (
            raw_bytes(CLIP),
            "yuv420p10le",
            r"2\.5 frames of 48x32 yuv420p10le.*exactly 5 frames of yuv420p: try --pix-fmt",
        ),
        (raw_bytes(CLIP)[:-7], "yuv420p", "cut short"),
        (raw_bytes(CLIP[:4]), "yuv420p10le", "does not fit 10 bits. Is it yuv420p"),
        (raw_bytes(yuv_clip(bits=10)), "yuv420p", "try --pix-fmt yuv420p10le"),
        (bytes(3072) + raw_bytes(yuv_clip(chroma="400", bits=10)), "gray", "try --pix-fmt gray10le"),
        (raw_bytes([[p << 6 for p in f] for f in yuv_clip(bits=10)]), "nv12", "try --pix-fmt p010le"),
        (y4m_bytes(CLIP), "yuv420p", r"it is Y4M\. Rename"),
        (b"", "yuv420p", "nothing to score"),
        (raw_bytes(CLIP), "yuv421p", "unknown pixel format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_raw_yuv_that_does_not_fit_is_refused_with_the_way_out(data, pix_fmt, message):
    with pytest.raises(InputError, match=message):
        fvvqa.niqsv(write("clip.yuv", data), size=(48, 32), pix_fmt=pix_fmt)


def test_bits_in_a_name_leave_its_range_as_it_is():
    assert_holds(write("a_48x32_yuvj420p_8bit.yuv", raw_bytes(CLIP)), CLIP, full_range=True)


@pytest.mark.parametrize("end", ["_yv12.yuv", "_rgb24.yuv", "_uyvy422.yuv", ".rgb", "_bgra.raw"])
def test_a_name_with_another_layout_is_not_read_as_yuv420p(end):
    with pytest.raises(InputError, match=f"its name says {end[1:].partition('.')[0]}"):
        fvvqa.niqsv(write(f"a_48x32{end}", raw_bytes(CLIP)))


@pytest.mark.parametrize(("end", "warned"), [(".raw", True), (".bin", True), ("_420.raw", False), ("_rgb.yuv", False)])
def test_yuv420p_goes_without_saying_only_for_a_yuv_file(end, warned):
    result = fvvqa.score(distorted=write(f"a_48x32{end}", raw_bytes(CLIP)), metrics="niqsv")
    assert (result.frame_count, any("--pix-fmt" in warning for warning in result.warnings)) == (len(CLIP), warned)


def test_a_y_file_is_luma_alone():
    result = fvvqa.score(distorted=write("a_48x32.y", raw_bytes([planes[:1] for planes in CLIP[:3]])), metrics="niqsv")
    assert (result.frame_count, result.inputs["distorted"]["pix_fmt"]) == (3, "gray")


def test_ten_bits_read_as_sixteen_are_warned_of():
    for bits, warned in [(10, True), (16, False)]:
        name = write("a_48x32_yuv420p16le.yuv", raw_bytes(yuv_clip(bits=bits)))
        assert any("yuv420p10le" in warning for warning in fvvqa.score(distorted=name).warnings) == warned


def test_raw_yuv_of_unknown_size_is_refused():
    with pytest.raises(InputError, match=r"clip\.yuv: .*--size"):
        fvvqa.niqsv(write("clip.yuv", raw_bytes(CLIP)))


def test_arguments_that_contradict_a_name_win_with_a_warning():
    result = assert_holds(write("a_32x48.yuv", raw_bytes(CLIP)), CLIP, size="48x32")
    assert "its name says otherwise" in result.warnings[0]


@pytest.mark.parametrize(
    ("tags", "chroma", "bits"),
    [("", "420", 8), ("It A0:0 C420mpeg2 XNOTE=\xe9", "420", 8), ("C422p10", "422", 10), ("C444", "444", 8)],
)
def test_y4m_with_any_legal_tags(tags, chroma, bits):
    clip = yuv_clip(size=(45, 31), chroma=chroma, bits=bits)
    assert_holds(write("a.y4m", y4m_bytes(clip, tags, b"FRAME Ip Xa=b\n")), clip, bits)


def test_y4m_range_tags_and_grey():
    assert_holds(write("a.y4m", y4m_bytes(CLIP, "C420 XCOLORRANGE=FULL")), CLIP, full_range=True)
    grey = yuv_clip(chroma="400", bits=12)
    assert_holds(write("a.y4m", y4m_bytes(grey, "Cmono12")), grey, 12, full_range=True)
