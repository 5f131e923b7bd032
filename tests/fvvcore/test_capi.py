"""The C API, as a program that was compiled for version 1 sees it.

The structures and numbers below are that version's. They are spelt out, so that a change to the header fails here.
"""

import ctypes
import math
import shlex
import shutil
import subprocess
import sysconfig
from ctypes import CFUNCTYPE, POINTER, Structure, c_char_p, c_double, c_int, c_ssize_t, c_void_p
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import fvvcore
import fvvqa
from tests.fvvcore.curves import smooth_curve
from tests.fvvcore.planes import near, noise, peak_of
from tests.fvvcore.test_fuzz import LAYOUTS

OK, NULL_POINTER, BAD_TYPE, BAD_SIZE, BAD_STRIDES, BAD_OPTION, BAD_SAMPLES, NO_MEMORY = range(8)
TYPES = {"B": 1, "H": 2, "f": 3}
CLOSED, SCALE, ROTATION = 1, 2, 4
IN_NATIVE_ORDER = [*LAYOUTS[:6], LAYOUTS[7]]


def structure(**fields):
    return type("Structure", (Structure,), {"_fields_": list(fields.items())})


def function(*types):
    return CFUNCTYPE(c_int, *(POINTER(each) if issubclass(each, Structure) else each for each in types))


Out = POINTER(c_double)
Plane = structure(data=c_void_p, type=c_int, width=c_int, height=c_int, row_stride=c_ssize_t, sample_stride=c_ssize_t)
Picture = structure(y=Plane, cb=Plane, cr=Plane, bits=c_int)
Ramp = structure(z_near=c_double, z_far=c_double, scale=c_double, offset=c_double, reciprocal=c_int)
Curve = structure(x=c_void_p, y=c_void_p, count=c_int, stride=c_ssize_t)
Kernels = structure(
    version=c_int,
    cpu_level=c_char_p,
    message=CFUNCTYPE(c_char_p, c_int),
    squared_error=function(Plane, Plane, Out),
    weighted_squared_error=function(Plane, Plane, Plane, Ramp, Out, Out),
    ssim=function(Plane, Plane, c_double, Out),
    niqsv=function(Picture, Out),
    iv_psnr=function(Picture, Picture, Out),
    elastic_distance=function(Curve, Curve, c_int, c_int, Out),
)


def described(made, arrays, changes):
    made.arrays = arrays  # to keep them alive
    for name, value in changes.items():
        setattr(made, name, value)
    return made


def plane(array, **changes):
    return described(
        Plane(array.ctypes.data, TYPES[array.dtype.char], *array.shape[::-1], *array.strides), array, changes
    )


def picture(planes, bits=8, **changes):
    return described(Picture(*map(plane, planes), bits), planes, changes)


def curve(points, **changes):
    made = Curve(points[:, 0].ctypes.data, points[:, 1].ctypes.data, len(points), points.strides[0])
    return described(made, points, changes)


def call(kernel, *arguments):
    """The status and the results."""
    results = [c_double(-1) for _ in range(kernel.argtypes.count(Out))]
    return kernel(*arguments, *results), *(result.value for result in results)


def compiled(folder, include):
    compiler, library = shlex.split(sysconfig.get_config_var("CC")), folder / "client.so"
    flags = ["-shared", "-fPIC", "-pthread", "-Wall", "-Werror", f"-I{include}", f"-I{sysconfig.get_path('include')}"]
    flags += ["-undefined", "dynamic_lookup"] * sysconfig.get_platform().startswith("macosx")
    subprocess.run([*compiler, *flags, Path(__file__).with_name("capi_client.c"), "-o", library], check=True)
    client = ctypes.PyDLL(library)
    client.import_kernels.restype = POINTER(Kernels)
    return client


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    return compiled(tmp_path_factory.mktemp("client"), fvvcore.get_include())


@pytest.fixture(scope="session")
def client_of_the_future(tmp_path_factory):
    header = Path(shutil.copy(Path(fvvcore.get_include(), "fvvcore.h"), tmp_path_factory.mktemp("future")))
    header.write_text(header.read_text().replace("#define FVVCORE_API_VERSION ", "#define FVVCORE_API_VERSION 1000 + "))
    return compiled(header.parent, header.parent)


@pytest.fixture
def fvv(client):
    return client.import_kernels().contents


def yuv(rng, shape, bits=8, subsampling=(2, 2)):
    chroma = [-(-side // factor) for side, factor in zip(shape, subsampling, strict=True)]
    return [rng.integers(0, 1 << bits, each, "B" if bits == 8 else "H") for each in (shape, chroma, chroma)]


def test_the_kernels_are_those_of_the_level_in_use(fvv, level):
    assert (fvv.version, fvv.cpu_level.decode()) == (1, level)


def test_code_that_was_compiled_for_a_later_version_is_refused(client_of_the_future):
    with pytest.raises(ImportError, match=r"compiled for version 1001 .* has version 1\. Upgrade fvvqa"):
        client_of_the_future.import_kernels()


def test_planes_of_any_layout_give_pythons_numbers_exactly(fvv, rng, dtype):
    for layout in [lambda padded: padded, *IN_NATIVE_ORDER]:
        shape, peak = rng.integers(11, 150, 2), peak_of(dtype)
        a, depth = noise(rng, shape, dtype), noise(rng, shape, rng.choice([np.uint8, np.uint16, np.float32]))
        b, shares = near(rng, a), rng.uniform(-0.2, 1.2, shape).astype(np.float32)
        pair, ramp = (plane(layout(a)), plane(layout(b))), (0.01, 2, 0.1, 0.5, True)
        assert call(fvv.squared_error, *pair) == (OK, fvvcore.squared_error(a, b))
        assert call(fvv.ssim, *pair, peak) == (OK, fvvcore.ssim(a, b, peak=peak))
        expected = fvvcore.weighted_squared_error(a, b, depth, fvvcore.Ramp(*ramp))
        assert call(fvv.weighted_squared_error, *pair, plane(layout(depth)), Ramp(*ramp)) == (OK, *expected)
        expected = fvvcore.weighted_squared_error(a, b, shares)
        assert call(fvv.weighted_squared_error, *pair, plane(layout(shares)), None) == (OK, *expected)


def assert_scores_are_the_metrics(fvv, a, b, bits, layout=np.copy):
    frames = [fvvqa.Frame.from_planes(*planes, bits=bits) for planes in (a, b)]
    pictures = [picture(list(map(layout, planes)), bits) for planes in (a, b)]
    assert call(fvv.niqsv, pictures[1]) == pytest.approx((OK, fvvqa.niqsv(frames[1])), rel=1e-14)
    assert call(fvv.iv_psnr, *pictures) == pytest.approx((OK, fvvqa.iv_psnr(*frames)), rel=1e-14)


@pytest.mark.parametrize("bits", [8, 10, 16])
def test_pictures_of_any_layout_score_as_the_metrics_do(fvv, rng, bits):
    for k, layout in enumerate(IN_NATIVE_ORDER):
        a = yuv(rng, rng.integers(9, 70, 2), bits, [(2, 2), (1, 1), (1, 2), (1, 4)][k % 4])
        casts = rng.uniform(-0.015, 0.015, 3) * (1 << bits)  # on either side of what goes unnoticed
        b = [
            (p + rng.normal(cast, 2, p.shape)).clip(0, (1 << bits) - 1).astype(p.dtype)
            for p, cast in zip(a, casts, strict=True)
        ]
        assert_scores_are_the_metrics(fvv, a, b, bits, layout)


@pytest.mark.parametrize("chroma_is_flat", [False, True])
def test_equal_pictures_without_an_edge_score_as_the_metrics_do(fvv, rng, chroma_is_flat):
    y, cb, cr = yuv(rng, (24, 40), 10)
    planes = [y * 0 + 500, *(chroma * (not chroma_is_flat) for chroma in (cb, cr))]
    assert_scores_are_the_metrics(fvv, planes, planes, 10)


def test_curves_of_any_layout_give_pythons_distance_exactly(fvv, rng):
    for flags, layout in zip(range(8), [np.copy, *IN_NATIVE_ORDER], strict=True):
        options = [bool(flags & flag) for flag in (CLOSED, SCALE, ROTATION)]
        a, b = smooth_curve(rng, options[0], 4 + 4 * flags), smooth_curve(rng, options[0], 20)[: 19 + flags // 4]
        for segments in (0, 9):
            expected = fvvcore.elastic_distance(a, b, *options, segments=segments or None)
            assert call(fvv.elastic_distance, curve(layout(a)), curve(layout(b)), flags, segments) == (OK, expected)


def test_threads_score_at_once_while_another_holds_the_lock(client, fvv, rng):
    interleaved = [[np.dstack([p, p])[..., 0] for p in yuv(rng, (40, 70))] for _ in range(5)]
    pictures = [picture(planes) for planes in [*interleaved, *(yuv(rng, (40, 70)) for _ in range(4))]]
    curves = [curve(smooth_curve(rng, False, 20)) for _ in range(9)]
    results = np.zeros((8, 7))
    assert client.score_on_threads((Picture * 9)(*pictures), (Curve * 9)(*curves), results.ctypes) == 8
    for found, (a, b), lines in zip(results, pairwise(pictures), pairwise(curves), strict=True):
        serial = [
            call(fvv.squared_error, a.y, b.y),
            call(fvv.weighted_squared_error, a.y, b.y, a.y, None),
            call(fvv.ssim, a.y, b.y, 255),
            call(fvv.niqsv, b),
            call(fvv.iv_psnr, a, b),
            call(fvv.elastic_distance, *lines, ROTATION, 0),
        ]
        assert found.tolist() == [value for _, *values in serial for value in values]


def bad_calls():
    """The status that each must give, the kernel and its arguments."""
    bytes_, words, floats = (np.ones((16, 20), code) for code in "BHf")
    good, whole, deep = plane(bytes_), picture([bytes_] * 3), picture([words] * 3, 10)
    line, most = np.arange(8.0).reshape(4, 2), 2**31 - 1
    bad_planes = [
        (NULL_POINTER, None),
        (NULL_POINTER, plane(bytes_, data=None)),
        (BAD_TYPE, Plane()),
        (BAD_TYPE, plane(bytes_, type=4)),
        (BAD_SIZE, plane(bytes_, width=0)),
        (BAD_SIZE, plane(bytes_, height=-16)),
        (BAD_SIZE, plane(bytes_[:, 1:])),
        (BAD_STRIDES, plane(bytes_, sample_stride=0)),
        (BAD_STRIDES, plane(bytes_, row_stride=19)),
        (BAD_STRIDES, plane(words, row_stride=20, sample_stride=1)),  # in samples
        (NO_MEMORY, plane(floats, width=most, height=most, row_stride=4, sample_stride=4 * most)),
    ]
    for status, bad in bad_planes:
        yield status, "squared_error", bad, good
        yield status, "ssim", good, bad, 255
        yield status, "weighted_squared_error", good, good, bad, None
        if bad is not None:
            yield status, "niqsv", picture([bytes_] * 3, cr=bad)
            yield status, "iv_psnr", whole, picture([bytes_] * 3, y=bad)
    yield BAD_TYPE, "squared_error", good, plane(words)
    yield BAD_SIZE, "ssim", plane(bytes_[:10]), plane(bytes_[:10]), 255
    for number in (0, -1, math.nan, math.inf):
        yield BAD_OPTION, "ssim", good, good, number
    for ramp in (Ramp(), Ramp(1, 1 + 1e-12, 1), Ramp(1, 2, math.nan), Ramp(1, 2, 1, 1e39)):
        yield BAD_OPTION, "weighted_squared_error", good, good, good, ramp
    for number in (math.nan, math.inf):
        pair = plane(floats), plane(np.where(np.eye(16, 20), np.float32(number), floats))
        yield BAD_SAMPLES, "squared_error", *pair
        yield BAD_SAMPLES, "weighted_squared_error", *pair, good, None
        yield BAD_SAMPLES, "ssim", *pair, 1
        yield BAD_SAMPLES, "elastic_distance", curve(line), curve(line + number), 0, 0
    for status, bad in [
        (NULL_POINTER, None),
        *((BAD_TYPE, picture([words] * 3, bits)) for bits in (-most, 0, 8, 17, most)),
        (BAD_TYPE, picture([bytes_] * 3, 10)),
        (BAD_TYPE, picture([floats] * 3, 10)),
        (BAD_TYPE, picture([words, bytes_, bytes_], 10)),
        (BAD_SIZE, picture([words, words[:7], words[:7]], 10)),
        (BAD_SIZE, picture([words, words[:8], words], 10)),
        (BAD_SAMPLES, picture([words, words, words << 10], 10)),
    ]:
        yield status, "niqsv", bad
        yield status, "iv_psnr", bad, deep
    yield BAD_TYPE, "iv_psnr", deep, picture([words] * 3, 12)
    yield BAD_SIZE, "iv_psnr", whole, picture([bytes_[1:]] * 3)
    yield NULL_POINTER, "elastic_distance", None, curve(line), 0, 0
    yield NULL_POINTER, "elastic_distance", curve(line), curve(line, y=None), 0, 0
    yield BAD_SIZE, "elastic_distance", curve(line), curve(line[:1]), 0, 0
    yield BAD_STRIDES, "elastic_distance", curve(line, stride=2), curve(line), 0, 0
    for flags, segments in ((8, 0), (-1, 0), (0, -1), (0, 201)):
        yield BAD_OPTION, "elastic_distance", curve(line), curve(line), flags, segments


def test_a_bad_argument_gives_its_status_and_nan(fvv):
    for number, (expected, name, *arguments) in enumerate(bad_calls()):
        status, *results = call(getattr(fvv, name), *arguments)
        assert status == expected, (number, name)
        assert np.isnan(results).all(), (number, name)


def test_a_result_needs_a_place(fvv):
    good, total = plane(np.ones((4, 4), np.uint8)), c_double()
    assert fvv.squared_error(good, good, None) == NULL_POINTER
    assert fvv.weighted_squared_error(good, good, good, None, total, None) == NULL_POINTER
    assert math.isnan(total.value)


def test_each_status_has_a_message_of_its_own(fvv):
    assert len({fvv.message(status) for status in range(-1, NO_MEMORY + 1)}) == NO_MEMORY + 2
