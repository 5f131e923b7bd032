"""Every kernel on odd shapes, types, strides and values.

Each kernel's own test module has a dictionary `FUZZ`. By the kernel's name, it holds a function from a `Draw` to valid
positional arguments and keywords.
"""

import ctypes
import mmap
from importlib import import_module

import numpy as np
import pytest

import fvvcore
from tests.fvvcore.kernels import KERNELS, stem_of
from tests.fvvcore.planes import WIDTHS, peak_of

ROUNDS = 30
LIBC = ctypes.CDLL(None)
TYPES = ["?", "i1", "u1", ">u2", "u2", "i4", "u8", "f2", "f4", ">f4", "f8", "g", "c8", "O", "U3", "M8[s]", "V4"]
SAMPLES = [np.nan, np.inf, -np.inf, -1, 3e38, -3e38, 1e9, 1e-42, 65535]
NUMBERS = [0, -1, 1, 2, 17, 0.5, np.nan, np.inf, 1e-300, 1e300, -(2**40), None, "1"]


class Draw:
    """Valid arguments. One draw's planes share a shape and a type."""

    ramp = fvvcore.Ramp(20, 200)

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


IN_PLACE = {"describe_step", "extend_cohorts"}  # they refuse other layouts of what they write to


def valid_arguments(rng, name):
    return import_module(f"tests.fvvcore.test_{stem_of(KERNELS[name])}").FUZZ[name](Draw(rng))


def mapped(change, value):
    """`change` applied to each array and number in nested arguments."""
    if isinstance(value, dict):
        return {key: mapped(change, item) for key, item in value.items()}
    return [mapped(change, item) for item in value] if isinstance(value, list | tuple) else change(value)


def call(name, arguments, change=lambda array: array):
    positional, keywords = mapped(lambda value: change(value) if isinstance(value, np.ndarray) else value, arguments)
    return KERNELS[name](*positional, **keywords)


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


@pytest.mark.parametrize("name", KERNELS)
def test_the_layout_of_an_array_changes_nothing_and_nothing_outside_it_is_read(rng, name):
    for layout in LAYOUTS[: 2 if name in IN_PLACE else None]:
        arguments = valid_arguments(rng, name)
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
            call(name, mapped(spoil, valid_arguments(rng, name)))
            outcomes.add("result")
        except (TypeError, ValueError, AttributeError, OverflowError):
            outcomes.add("refusal")
    assert outcomes == {"result", "refusal"}
