"""Our parsers, on what is valid in any way and on what is damaged: a score or an InputError, and nothing else."""

import io
import json
import math
from contextlib import suppress
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from PIL import Image

import fvvqa
from fvvqa import InputError
from fvvqa.media.clip import open_depth
from fvvqa.media.formats.ffmpeg import lengths
from fvvqa.media.io.streams import in_memory
from fvvqa.media.raw import RawFormat
from fvvqa.scoring.plan import Plan
from tests.fvvqa.files import encode, write, y4m_bytes, yuv_clip

pytestmark = pytest.mark.usefixtures("folder")

ROUNDS = 120
EXTREMES = [b"\0", b"\1", b"\xff", b"\0" * 4, b"\xff" * 4, b"\xff" * 8, b"\x7f\xff", b"-", b"9" * 30, b" ", b"\n"]
STRANGERS = [None, True, -1, 0.5, 10**400, math.nan, math.inf, "", "em_tem", [], [[]], [1, "a"], {}, {"": None}]


def mutants(rng, data, rounds=ROUNDS):
    """With a few bytes changed, put in or taken out, most often near the ends, where headers are."""
    for _ in range(rounds):
        mutant = bytearray(data)
        for _ in range(rng.integers(1, 4)):
            at = int(rng.choice([rng.integers(48), rng.integers(200), -rng.integers(200), rng.integers(1 << 30)]))
            at %= len(mutant)
            new = EXTREMES[rng.integers(len(EXTREMES))] if rng.random() < 0.5 else rng.bytes(1)
            mutant[at : at + rng.choice([len(new), 0, 9], p=[0.8, 0.1, 0.1])] = new
        yield mutant[: rng.integers(len(mutant))] if rng.random() < 0.1 else mutant


def variants(stored):
    """With each value in turn replaced by each stranger, or taken out."""

    def paths(value):
        for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
            yield (key,)
            yield from ((key, *rest) for rest in paths(value[key]))

    text = json.dumps(stored)
    yield from STRANGERS
    for *parents, key in paths(stored):
        for stranger in [*STRANGERS, ...]:
            parent = reduce(getitem, parents, variant := json.loads(text))
            parent[key] = stranger
            if stranger is ...:
                del parent[key]
            yield variant


def pillow(kind, mode="RGB", **options):
    exif = Image.Exif()
    exif[274] = 6
    return lambda file, picture: Image.fromarray(picture).convert(mode).save(file, kind, exif=exif, **options)


WRITERS = {
    "png": pillow("PNG", "L", transparency=3),
    "jpg": pillow("JPEG"),
    "bmp": pillow("BMP", "P"),
    "webp": pillow("WEBP", "RGBA", lossless=True),
    "ppm": pillow("PPM"),
    "tif": pillow("TIFF", "P"),
    "lzw.tif": pillow("TIFF", "LA", compression="tiff_lzw"),
    "big.tif": lambda file, a: tifffile.imwrite(file, a, bigtiff=True, tile=(16, 16), compression="zlib", predictor=2),
    "avif": pillow("AVIF", "RGBA"),
    "exr": lambda file, a: OpenEXR.File({}, {"RGB": (a / 255).astype("f2")}).write(file),
    "pfm": lambda file, a: file.write(b"PF\n18 12\n-1.0\n" + (a / 255).astype("<f4").tobytes()),
    "npy": np.save,
    "y4m": lambda file, _: file.write(y4m_bytes(yuv_clip(size=(6, 4), count=3, bits=10), "C420p10 XCOLORRANGE=FULL")),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_damaged_file_gives_a_finite_score_or_a_refusal_that_names_it(rng, photo, kind, capfd):
    WRITERS[kind](file := io.BytesIO(), photo[:12, :18])
    name, outcomes = f"a.{kind}", []
    assert math.isfinite(fvvqa.niqsv(write(name, file.getvalue())))
    for mutant in mutants(rng, file.getvalue()):
        try:
            outcomes.append(math.isfinite(fvvqa.niqsv(write(name, mutant), threads=1)))
        except InputError as error:
            outcomes.append(str(error).startswith(f"{name}: ") and "\n" not in str(error))
    assert outcomes == [True] * ROUNDS
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        *((f"a.{suffix}", "mpeg4") for suffix in ("mp4", "mkv", "avi", "wmv", "vob")),
        *((f"a.{suffix}", "libvpx") for suffix in ("ogv", "ivf")),
        ("a.flv", "flv"),
        ("a.gif", "gif"),
    ],
)
def test_the_walk_through_a_damaged_container_ends_and_never_turns_back(rng, name, codec):
    grey = codec == "gif"
    whole = Path(encode(name, yuv_clip(chroma="400" if grey else "420"), "gray" if grey else "yuv420p", codec))
    for data in map(bytes, mutants(rng, whole.read_bytes())):
        offsets = []
        with suppress(InputError):
            lengths.check_whole(len(data), lambda at, n, d=data, o=offsets: o.append(at) or in_memory(d)(at, n))
        assert offsets[:-1] == sorted(offsets[:-1])


@given(
    st.sampled_from(["", "Kendo", "v10", "take_8", "60fps", "QP22", "é"]),
    st.tuples(st.integers(1, 16384), st.integers(1, 16384)),
    st.sampled_from(["400", "420", "422", "444"]),
    st.sampled_from([8, 9, 10, 12, 16]),
    st.sampled_from(["yuv{}p{}le", "{1}bit_{0}", "P{}_{}b", "{}p{}"]),
    st.sampled_from("_-. "),
    st.permutations(range(3)),
)
def test_a_raw_name_gives_its_size_and_format_in_any_order(title, size, chroma, bits, habit, joint, order):
    words = title, "{}x{}".format(*size), habit.format(chroma, bits)
    found = RawFormat.in_name(f"2x2_yuv422p/{joint.join(words[k] for k in order)}.yuv")
    assert (found.size, found.pixel_format.chroma or "400", found.pixel_format.bits) == (size, chroma, bits)


def test_any_raw_name_is_read_as_it_states_or_refused(rng):
    words = "4x2 0x0 999999x9 ٤x٢ 2x2x2 yuv420p yuvj444p99 gray gray10be p010 p216 nv21 16bit 400 yuv410p9 yv12 ²bit"
    sizes = set()
    for _ in range(ROUNDS):
        name = write("_".join(rng.choice(words.split(), 3)) + ".yuv", bytes(2880))
        with suppress(InputError):
            read = fvvqa.score(distorted=name, metrics="niqsv", frames=1, threads=1).inputs["distorted"]
            sizes.add((read["width"], read["height"]))
    assert sizes == {(4, 2), (2, 2)}


@given(st.permutations(["W6", "H4", "F30000:1001", "Ib", "A0:0", "C422", "XW=9", "X", "XYSCSS=420", "Zfuture"]))
def test_y4m_tags_come_in_any_order(tags):
    (planes,) = yuv_clip(size=(6, 4), count=1, chroma="422")
    data = " ".join(["YUV4MPEG2", *tags]).encode() + b"\nFRAME\n" + b"".join(map(bytes, planes))
    assert fvvqa.niqsv(write("a.y4m", data)) == fvvqa.niqsv(fvvqa.Frame.from_planes(*planes))


def depth_in(name):
    (depth,) = open_depth(name, "depth", RawFormat(), None, threads=1)
    return depth.samples


PLANES = arrays.array_shapes(min_dims=2, max_dims=2, max_side=6)


@given(arrays.arrays(st.sampled_from(["<f4", ">f4"]), PLANES), st.floats(1e-9, 1e9))
def test_a_pfm_gives_back_any_floats_whatever_its_scale(plane, scale):
    header = f"Pf\n{plane.shape[1]} {plane.shape[0]}\n{'-' * (plane.dtype.str == '<f4')}{scale}\n"
    np.testing.assert_array_equal(depth_in(write("a.pfm", header.encode() + plane[::-1].tobytes())), plane)


@given(
    arrays.arrays(st.sampled_from(["u1", "<u2", ">u2", "i2", "f2", ">f4"]), PLANES),
    st.sampled_from("CF"),
    st.sampled_from([(1, 0), (2, 0), (3, 0)]),
)
def test_a_npy_gives_back_any_plane(plane, order, version):
    with Path("a.npy").open("wb") as file:
        np.lib.format.write_array(file, np.asarray(plane, order=order), version)
    np.testing.assert_array_equal(depth_in("a.npy"), plane)


def test_a_model_with_any_value_changed_is_usable_or_refused(rng):
    stored = {"schema": 1, "kind": "linear", "metric": "em_vqm", "feature_version": 2, "options": {"patch": 48}}
    stored |= {"intercept": 5, "weights": {"em_spa": -2}, "higher_is_better": True, "range": [1, 5]}
    texts = [*(json.dumps(variant).encode() for variant in variants(stored)), b"[" * 100_000]
    usable = 0
    for text in (*texts, *mutants(rng, json.dumps(stored).encode())):
        with suppress(InputError):
            (metric,) = Plan("em_vqm", None, None, write("model.json", text)).metrics(["distorted", "reference"])
            weights, intercept = metric.linear_rule()
            assert math.isfinite(sum(weights.values(), intercept))
            json.dumps(metric.settings(), allow_nan=False)
            usable += 1
    assert usable


def test_a_stored_result_with_any_value_changed_can_be_written_again_or_is_refused(photo):
    stored, usable = fvvqa.score(distorted=[photo, photo], metrics="niqsv").to_dict(), 0
    stored |= {"settings": {"frames": 2}, "inputs": {"distorted": {}}, "pooled_metrics": {}}
    for variant in variants(stored):
        with suppress(InputError):
            result = fvvqa.Result.from_dict(variant)
            assert len(json.loads(result.to_json())["frames"]) == result.to_csv().count("\n") - 1
            usable += 1
    assert usable
