"""What the unchecked loops may assume about an array, established once."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array = NDArray[Any]
Allocator = Callable[[tuple[int, ...], DTypeLike], Array]  # as `np.empty`

_SAMPLE_TYPES: dict[str, np.dtype[Any]] = {
    "B": np.dtype(np.uint8),
    "H": np.dtype(np.uint16),
    "e": np.dtype(np.float32),
    "f": np.dtype(np.float32),
    "d": np.dtype(np.float32),
}
_NATIVE = frozenset(_SAMPLE_TYPES.values())


def sample_type(dtype: DTypeLike, name: str) -> np.dtype[Any]:
    """The native type that the kernels hold such samples in."""
    try:
        return _SAMPLE_TYPES[np.dtype(dtype).char]
    except KeyError:
        raise TypeError(f"{name} must be uint8, uint16 or float, not {np.dtype(dtype)}.") from None


def plane(array: ArrayLike, name: str, *, any_step: bool = False) -> Array:
    """A non-empty, aligned plane of a native sample type. Neighbours in a row are adjacent, unless `any_step`."""
    samples = np.asarray(array)
    dtype = samples.dtype
    if samples.ndim != 2 or samples.size == 0:
        raise ValueError(f"{name} must be a non-empty 2-D array, not one of shape {samples.shape}.")
    if dtype in _NATIVE and samples.flags.aligned and (any_step or samples.strides[1] == dtype.itemsize):
        return samples
    if dtype.kind == "b":
        return plane(samples.view(np.uint8), name, any_step=any_step)
    return np.array(samples, sample_type(dtype, name), order="C")


def like_planes(*, any_step: bool = False, **arrays: ArrayLike) -> list[Array]:
    """Planes of one shape and one sample type."""
    planes = [plane(array, name, any_step=any_step) for name, array in arrays.items()]
    for other in planes[1:]:
        if other.shape != planes[0].shape or other.dtype != planes[0].dtype:
            same_shape(**dict(zip(arrays, planes, strict=True)))
            same_type(**dict(zip(arrays, planes, strict=True)))
    return planes


def floats(array: ArrayLike) -> Array:
    """Contiguous and aligned float32, of any shape."""
    samples = np.asarray(array, np.float32, order="C")
    return samples if samples.flags.aligned else samples.copy()


def stack(array: ArrayLike, name: str, depth: int | None = None) -> Array:
    """Non-empty planes of floats, one after the other."""
    planes = floats(array)
    if planes.ndim != 3 or not planes.size or depth not in (None, len(planes)):
        raise ValueError(f"{name} must be non-empty and of shape ({depth or 'n'}, H, W), not {planes.shape}.")
    return planes


def allocated(empty: Allocator, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    array = empty(shape, dtype)
    if not (array.shape == shape and array.dtype == dtype and array.flags.carray):
        raise ValueError("empty must give writable, contiguous arrays of the shapes that it is asked for.")
    return array


def same_shape(**planes: Array) -> None:
    if len({samples.shape for samples in planes.values()}) > 1:
        shapes = ", ".join(f"{name} is {samples.shape}" for name, samples in planes.items())
        raise ValueError(f"the shapes differ: {shapes}.")


def same_type(**planes: Array) -> None:
    if len({samples.dtype for samples in planes.values()}) > 1:
        types = ", ".join(f"{name} is {samples.dtype}" for name, samples in planes.items())
        raise TypeError(f"the sample types differ: {types}.")


def integers(**planes: Array) -> None:
    for name, samples in planes.items():
        if samples.dtype.kind == "f":
            raise TypeError(f"{name} must be uint8 or uint16, not floats.")


def subsampling(stored: tuple[int, ...], shape: tuple[int, ...]) -> tuple[int, int]:
    """Down and across, as powers of 2."""
    down, across = (
        [shift for shift in range(3) if -(-full >> shift) == part] for part, full in zip(stored, shape, strict=True)
    )
    if not (down and across):
        raise ValueError(f"a plane of shape {stored} is no subsampling of one of shape {shape}.")
    return down[0], across[0]


def positive(value: float, name: str) -> float:
    if not 0 < value < math.inf:
        raise ValueError(f"{name} must be a positive number, not {value}.")
    return float(value)


def row_range(rows: slice, height: int) -> tuple[int, int]:
    if not isinstance(rows, slice) or not (taken := range(height)[rows]) or taken.step != 1:
        raise ValueError(f"rows must be a slice of one or more adjacent rows of the {height}, not {rows}.")
    return taken.start, taken.stop
