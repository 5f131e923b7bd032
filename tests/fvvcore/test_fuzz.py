"""Every public kernel on odd shapes, types, strides and values. A new kernel needs a line in CALLS."""

import ctypes
import mmap

import numpy as np
import pytest

import fvvcore
from tests.fvvcore.planes import WIDTHS, peak_of

KERNELS = [name for name in fvvcore.__all__ if name.islower() and name != "cpu_level"]
ROUNDS = 30
LIBC = ctypes.CDLL(None)
TYPES = ["?", "i1", "u1", ">u2", "u2", "i4", "u8", "f2", "f4", ">f4", "f8", "g", "c8", "O", "U3", "M8[s]", "V4"]
SAMPLES = [np.nan, np.inf, -np.inf, -1, 3e38, -3e38, 1e9, 1e-42, 65535]
NUMBERS = [0, -1, 1, 2, 17, 0.5, np.nan, np.inf, 1e-300, 1e300, -(2**40), None, "1"]


class Draw:
    """Valid arguments. One draw's planes share a shape and a type."""

    def __init__(self, rng):
        self.rng, self.dtype = rng, rng.choice([np.uint8, np.uint16, np.float32])
        self.peak, self.n = peak_of(self.dtype), self.whole(1, 20)
        self.height, self.width = self.whole(1, 24), int(rng.choice(WIDTHS[:-3]))

    def whole(self, least, most):
        return int(self.rng.integers(least, most + 1))

    def floats(self, *shape, top=50):
        return self.rng.uniform(0, top, shape).astype(np.float32)

    def plane(self, *, least=1, times=1, halved=False, dtype=None):
        shape = [(side + least - 1) * times for side in (self.height, self.width)]
        shape = [-(-side // 2) for side in shape] if halved else shape
        return self.floats(*shape, top=peak_of(dtype or self.dtype)).astype(dtype or self.dtype)

    def planes(self, count, **how):
        return [self.plane(**how) for _ in range(count)]

    def picture(self):
        return [self.plane(), *self.planes(2, halved=self.n % 2)]

    def points(self):
        return self.rng.integers(-9, 140, (self.n, 2))

    def grids(self, count):
        return self.floats(count, self.height, self.width)

    def flow(self):
        return self.grids(2) - 25

    def forest(self):
        """One split, of two samples up to 2 pixels away."""
        samples, leaves = np.tile([[0, -2, 2], [1, 2, -2]], (3, 1, 1)), self.rng.integers(0, 256, (2, self.n))
        return fvvcore.Forest(roots=[0], children=[1, -1, -2], samples=samples, thresholds=[0, 0, 0], leaves=leaves)

    def cells(self):
        return self.floats(self.whole(3, 6), self.whole(3, 6), 37)


RAMP = fvvcore.Ramp(20, 200)
CONSTANTS = {"k1": 0.01, "k2": 0.03}

# The positional arguments, then the keywords.
CALLS = {
    "background_columns": lambda d: ([np.where(d.plane() > 99, np.nan, d.plane())], {}),
    "band_pyramid": lambda d: ([d.plane(), d.whole(1, 5)], {}),
    "bilateral_filter": lambda d: (d.planes(3, dtype=np.uint8), {"cell": d.whole(1, 16), "step": d.whole(1, 255)}),
    "blame": lambda d: ([d.grids(2), [8, 1], d.grids(5)], {}),
    "blob_strength": lambda d: ([d.plane()], {}),
    "block_damage": lambda d: ([d.grids(10), d.grids(10), *d.grids(4)], {}),
    "block_features": lambda d: ([d.plane(times=4), d.plane(times=2), *d.planes(2)], {}),
    "block_flicker": lambda d: ([d.plane(), [d.flow(), d.flow()], *d.planes(2)], {}),
    "block_flow": lambda d: (
        [*([d.plane(times=8), d.plane(times=4)] for _ in "ab"), [1, 2]],
        {"contrast": 8, "stiffness": 0.5},
    ),
    "canny": lambda d: ([d.plane(dtype=np.uint8)], {"low": d.whole(0, 300), "high": 300}),
    "cell_histograms": lambda d: (
        [d.plane(least=16, times=2, dtype=np.uint8), *d.planes(2, least=16, dtype=np.float32)],
        {},
    ),
    "closing": lambda d: ([d.plane(), d.whole(1, 16)], {"border": ["zero", "ignore"][d.n % 2]}),
    "column_activity": lambda d: ([d.plane()], {"black": 16, "white": 235}),
    "corner_strength": lambda d: ([d.plane(dtype=np.uint8), d.whole(5, 9)], {}),
    "depth_weights": lambda d: ([d.plane(), RAMP], {}),
    "describe_step": lambda d: ([d.cells(), d.floats(d.n, 2), d.whole(0, 14), d.floats(d.n, 396)], {}),
    "descriptor_distances": lambda d: (
        [d.floats(d.n, 396), d.rng.permutation(d.n), d.floats(d.n, 396), d.rng.permutation(d.n), d.whole(1, 15)],
        {},
    ),
    "dilation": lambda d: ([d.plane(), d.whole(1, 16)], {}),
    "elastic_distance": lambda d: (
        [d.floats(d.n + 1, 2), d.floats(d.height + 1, 2), *(d.rng.random(3) < 0.5)],
        {"segments": d.whole(1, 20), "longest_step": d.whole(1, 6)},
    ),
    "elastic_distances": lambda d: (
        [d.floats(d.n, 5, 2), d.floats(d.n, 2, 2), *(d.rng.random(3) < 0.5)],
        {"segments": d.whole(1, 9), "longest_step": d.whole(1, 6)},
    ),
    "erosion": lambda d: ([d.plane(), d.whole(1, 16)], {}),
    "extend_cohorts": lambda d: (
        [d.cells(), d.floats(d.n + 1, 2), [[d.floats(16, n, 2), d.floats(n, 396), d.whole(0, 14)] for n in (d.n, 1)]],
        {},
    ),
    "fetch_blocks": lambda d: ([d.grids(d.n), d.flow()], {}),
    "flicker_error": lambda d: (d.planes(4), {"motion": 50}),
    "flicker_mask": lambda d: (d.planes(4), {"motion": 50}),
    "follow_flow": lambda d: ([d.floats(d.n, 2), *d.flow()], {}),
    "forest_votes": lambda d: (
        [d.forest(), np.array(d.planes(2, least=5, dtype=np.uint8)), d.points() % (d.width, d.height) + 2],
        {},
    ),
    "halved_blocks": lambda d: ([d.plane(), d.points()], {"side": d.whole(1, 20), "subsampling": [1, 2]}),
    "histogram": lambda d: ([d.plane(dtype=[np.uint8, np.uint16][d.n % 2])], {}),
    "histogram_distances": lambda d: (d.planes(2), {}),
    "inverse_search": lambda d: (d.planes(2, least=8), {}),
    "iv_compare": lambda d: ([d.picture(), d.picture()], {"peak": d.peak, "search_range": d.whole(0, 3)}),
    "iv_match": lambda d: ([d.picture(), d.picture()], {"peak": d.peak, "weights": [4, 1, 1]}),
    "jensen_shannon": lambda d: (d.planes(2, dtype=np.uint16), {}),
    "masked_ssim_map": lambda d: ([*d.planes(2, least=11), d.plane(least=11) > 99], {"peak": d.peak, **CONSTANTS}),
    "match_blocks": lambda d: (
        [*d.planes(2), d.points(), d.points()],
        {"side": d.whole(1, 20), "radius": d.whole(0, 5), "floor": 1, "inertia": 0.1},
    ),
    "mix_planes": lambda d: ([d.planes(3), d.floats(d.whole(1, 3), 4, top=1)], {"peak": d.peak, "dtype": d.dtype}),
    "niqsv_error": lambda d: (
        d.picture(),
        {"peak": d.peak, "border": ["zero", "ignore"][d.n % 2], "kc": 0.5}
        | {f"{name}_disc": d.whole(1, 16) for name in ("luma", "chroma", "closing", "edge")},
    ),
    "opening": lambda d: ([d.plane(), d.whole(1, 16)], {}),
    "outlines": lambda d: ([np.array(d.planes(2, dtype=np.uint8)) >> 6], {"count": d.whole(1, 5), "points": d.n}),
    "path_statistics": lambda d: ([d.floats(d.height, d.n, 2)], {}),
    "pyramid_errors": lambda d: (d.planes(2), {"side": d.whole(2, 16), "levels": d.whole(1, 6), "skip": d.n % 2}),
    "qmet_factors": lambda d: ([d.floats(4, d.n, top=1), d.floats(4, top=1)], {}),
    "resample": lambda d: ([d.plane(), [d.n, d.whole(1, 70)]], {"black": 16, "gain": 2}),
    "row_squared_errors": lambda d: (d.planes(2, halved=True), {"shape": [d.height, d.width]}),
    "share_by_step": lambda d: ([*d.floats(2, d.whole(2, 16), d.n, 2), d.floats(d.n, 3)], {}),
    "slic": lambda d: (
        [d.floats(2, 3, d.n, d.n)],
        {"grid": d.whole(1, min(d.n, 15)), "compactness": 9, "iterations": 2},
    ),
    "sparse_code": lambda d: (
        [d.plane(least=8), d.floats(d.whole(1, 5), d.whole(1, 8), d.whole(1, 8), top=1)],
        {"sparsity": 20, "tolerance": 0.01, "rounds": 3},
    ),
    "squared_error": lambda d: (d.planes(2), {}),
    "ssim": lambda d: (d.planes(2, least=11), {"peak": d.peak, **CONSTANTS}),
    "ssim_map": lambda d: (d.planes(2, least=11), {"peak": d.peak, **CONSTANTS}),
    "token_channels": lambda d: ([np.dstack(d.planes(3, least=41, dtype=np.uint8))], {}),
    "vacant_squares": lambda d: ([d.plane(), d.points(), d.whole(1, 9), 0.5], {}),
    "warp_disparity": lambda d: ([d.plane(), d.rng.normal() / 9], {}),
    "warped_error": lambda d: ([*d.planes(2, times=4), d.flow()], {}),
    "wavelet_errors": lambda d: (d.planes(2), {"levels": d.whole(1, 8)}),
    "weighted_squared_error": lambda d: ([*d.planes(3), RAMP], {}),
    "weighted_ssim": lambda d: ([*d.planes(3, least=11), RAMP], {"peak": d.peak, **CONSTANTS}),
}
IN_PLACE = {"describe_step", "extend_cohorts"}  # they refuse other layouts of what they write to


def mapped(change, value):
    """`change` applied to each array and number in nested arguments."""
    if isinstance(value, dict):
        return {key: mapped(change, item) for key, item in value.items()}
    return [mapped(change, item) for item in value] if isinstance(value, list | tuple) else change(value)


def call(name, arguments, change=lambda array: array):
    positional, keywords = mapped(lambda value: change(value) if isinstance(value, np.ndarray) else value, arguments)
    return getattr(fvvcore, name)(*positional, **keywords)


def fenced(array, at_end):
    """A copy that touches a page on which any access is a crash."""
    if array.dtype.hasobject:
        return array
    room = -(-array.nbytes // mmap.PAGESIZE) * mmap.PAGESIZE
    pages = np.frombuffer(mmap.mmap(-1, room + 2 * mmap.PAGESIZE), np.uint8)
    for fence in (0, mmap.PAGESIZE + room):
        assert LIBC.mprotect(ctypes.c_void_p(pages.ctypes.data + fence), ctypes.c_size_t(mmap.PAGESIZE), 0) == 0
    copy = np.ndarray(array.shape, array.dtype, pages, mmap.PAGESIZE + (room - array.nbytes) * at_end)
    copy[...] = array
    return copy


LAYOUTS = [
    lambda a: fenced(a, at_end=True),
    lambda a: fenced(a, at_end=False),
    lambda a: fenced(a[::-1], at_end=True)[::-1],
    lambda a: fenced(np.flip(a), at_end=False)[(slice(None, None, -1),) * a.ndim],
    lambda a: fenced(a.T, at_end=True).T,
    lambda a: fenced(a.repeat(3, axis=-1), at_end=True)[..., 2::3],
    lambda a: a.astype(a.dtype.newbyteorder(">")),
    lambda a: np.frombuffer(b"\0" + a.tobytes(), a.dtype, offset=1).reshape(a.shape),  # unaligned and read-only
]


def spoilt(rng, value, way):
    """A number, or an array with another shape, type or content."""
    if not isinstance(value, np.ndarray):
        return NUMBERS[rng.integers(len(NUMBERS))]
    match way:
        case 0:
            return np.resize(value, rng.integers(0, 5, rng.integers(0, 5)))
        case 1:
            return np.resize(value, np.maximum(value.shape + rng.integers(-1, 2, value.ndim), 0))
        case 2:
            return value[(slice(None),) * rng.integers(value.ndim) + (slice(rng.integers(2)),)]
        case 3:
            return value.astype(rng.choice(TYPES))
        case 4:
            return np.broadcast_to(value.flat[0], value.shape)
    return np.where(rng.random(value.shape) < rng.choice([0.05, 1]), rng.choice(SAMPLES), value).astype(value.dtype)


def test_no_public_kernel_is_left_out():
    assert set(KERNELS) - CALLS.keys() == set()


@pytest.mark.parametrize("name", KERNELS)
def test_the_layout_of_an_array_changes_nothing_and_nothing_outside_it_is_read(rng, name):
    for layout in LAYOUTS[: 2 if name in IN_PLACE else None]:
        arguments = CALLS[name](Draw(rng))
        np.testing.assert_equal(call(name, arguments, layout), call(name, arguments, np.copy))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # NumPy's, of casting such values
@pytest.mark.parametrize("name", KERNELS)
def test_odd_arguments_give_a_result_or_are_refused(rng, name):
    outcomes = set()
    for turn in range(ROUNDS):
        # Either all arrays are spoilt alike, so that they still agree, or any few of the arguments are.
        alike, seed = turn % 2, rng.integers(1 << 30)

        def spoil(value, alike=alike, seed=seed, way=turn // 2 % 7):
            array = isinstance(value, np.ndarray)
            if array if alike else rng.random() < 0.3:
                value = spoilt(np.random.default_rng(seed) if alike else rng, value, way)
            return fenced(value, at_end=True) if array and value.flags.writeable else value

        try:
            call(name, mapped(spoil, CALLS[name](Draw(rng))))
            outcomes.add("result")
        except (TypeError, ValueError, AttributeError, OverflowError):
            outcomes.add("refusal")
    assert outcomes == {"result", "refusal"}
