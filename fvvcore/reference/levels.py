"""Twins of `fvvcore.levels`. Levels are in single precision by definition."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.levels import TYPES, Reach, as_numbers, readable
from fvvcore.reference.colour import mix_planes


def reach_of(picture: ArrayLike) -> Reach:
    planes = _planes(picture)
    return float(planes.min(initial=0)), float(planes.max(initial=0))


def whole_levels(
    picture: ArrayLike, white: float, peak: int, matrix: Sequence[Sequence[float]] = ()
) -> tuple[Array, Reach] | None:
    levels = _levels(picture, white, peak)
    if np.any(np.abs(levels - np.rint(levels)) > TYPES[readable(picture).dtype] * peak):
        return None
    planes = np.rint(levels).astype(np.uint8 if peak < 256 else np.uint16)
    mixed = mix_planes(list(planes), matrix, peak=peak, dtype=planes.dtype) if len(matrix) else planes[:0]
    return np.concatenate([planes, mixed]), reach_of(picture)


def float_levels(picture: ArrayLike, white: float, peak: int) -> tuple[Array, Reach]:
    return _levels(picture, white, peak), reach_of(picture)


def mix_levels(
    picture: ArrayLike, white: float, peak: int, matrix: Sequence[Sequence[float]], rows: int = 1
) -> tuple[Array, Array, Reach]:
    affine, levels = np.array(matrix), _levels(picture, white, peak)
    mixed, height = np.tensordot(affine[:, :3], levels, 1) + affine[:, 3, None, None], levels.shape[1]
    edges = np.linspace(0, height, rows + 1)[:, None]
    areas = np.diff(np.clip(edges - np.arange(height), 0, 1), axis=0) * (rows / height)
    return mixed[0].clip(0, peak).astype(np.float32), (areas @ mixed[1:]).astype(np.float32), reach_of(picture)


def level_error(
    reference: ArrayLike, distorted: ArrayLike, whites: Sequence[float], peak: int, mix: Sequence[float] | None = None
) -> tuple[float, Reach, Reach]:
    (a, reach_a), (b, reach_b) = (
        whole_levels(picture, white, peak) or float_levels(picture, white, peak)
        for picture, white in zip((reference, distorted), whites, strict=True)
    )
    if mix is not None:
        a, b = (mix_planes(list(each), [mix], peak=peak, dtype=np.result_type(a, b)) for each in (a, b))
    return float(np.sum(np.subtract(a, b, dtype=np.float64) ** 2)), reach_a, reach_b


def trial_errors(
    reference: ArrayLike, distorted: ArrayLike, whites: Sequence[float]
) -> tuple[float, float, float, float]:
    a, b = _levels(reference, whites[0], 1), _levels(distorted, whites[1], 1)
    a, b = (a, b) if len(a) == 3 else (a[:1], b[:1])
    grey_a, grey_b = a.mean(axis=0), b.mean(axis=0)
    rooted = min(_error(np.sqrt(grey_a), grey_b), _error(grey_a, np.sqrt(grey_b)))
    return _error(grey_a, grey_b), rooted, _error(a - grey_a, b - grey_b), _error(a - grey_a, b[::-1] - grey_b)


def _planes(picture: ArrayLike) -> Array:
    with np.errstate(over="ignore"):
        return np.moveaxis(np.atleast_3d(as_numbers(np.asarray(picture))), 2, 0).astype(np.float32)


def _levels(picture: ArrayLike, white: float, peak: int) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        return np.asarray(np.nan_to_num(_planes(picture) * np.float32(peak / white)).clip(0, peak))


def _error(a: Array, b: Array) -> float:
    return float(np.mean(np.subtract(a, b, dtype=np.float64) ** 2))
