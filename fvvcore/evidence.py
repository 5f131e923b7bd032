"""SVQ's work on a frame, in three calls: threads that make many short ones wait for the interpreter's lock.

`fvvcore.reference.evidence` has the steps. A term's *parts* are its row of `blame`, with its power in `POWERS`.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import evidence as native
from fvvcore.continuity import PACKED, half_planes, halved
from fvvcore.damage import BLACK, DARK, SHARES, TERMS, Features, squarings
from fvvcore.detail import FAINT_GRADIENTS

# Each term is pooled by the mean of this power. The higher it is, the more the worst region decides.
POWERS = {"change": 4, "smear": 8, "error": 8, "hole": 1, "cast": 4, "mismatch": 1, "flicker": 4}
POWERS |= {"uneven": 4, "fine": 4, "contours": 1, "blackout": 1}
FURTHER_TERMS = ("smear", "uneven", "fine", "contours", "blackout")

_SQUARINGS = squarings(POWERS.values())
_DEPTHS = 2, *[len(Features._fields)] * 3, 2, 1, 1, 1, len(TERMS), len(SHARES)
_GRIDS, _HALVES = sum(_DEPTHS), 2 * PACKED + 1

Parts = list[list[float]]


class Levels(NamedTuple):
    """A picture's samples are in 8-bit levels as `(luma - black) * gain` and `(chroma - neutral) * chroma_gain`."""

    black: float
    gain: float
    neutral: float
    chroma_gain: float


class Grids(NamedTuple):
    """The stack of grids that `view_evidence` gives, by name."""

    flow: Array  # where each block of the view is in the reference
    seen: Array  # the `Features` of the view
    true: Array  # of the reference
    aligned: Array  # and of that, fetched by the flow
    errors: Array  # the size of the aligned error of the finest detail, and of the band
    attention: Array
    ignored: Array
    slope: Array
    terms: Array
    shares: Array

    @classmethod
    def of(cls, stack: ArrayLike) -> Self:
        parts = np.split(np.asarray(stack), np.cumsum(_DEPTHS[:-1]))
        return cls(*(part if len(part) > 1 else part[0] for part in parts))


class FurtherGrids(NamedTuple):
    """The same for `further_evidence`."""

    terms: Array  # `FURTHER_TERMS`
    shares: Array
    seen: Array  # the view's detail that is too fine for the features
    true: Array  # the aligned reference's

    @classmethod
    def of(cls, stack: Array) -> Self:
        return cls(stack[: len(FURTHER_TERMS)], stack[len(FURTHER_TERMS) : -2], stack[-2], stack[-1])


@kernel
def view_evidence(
    reference: Sequence[ArrayLike],
    distorted: Sequence[ArrayLike],
    levels: Sequence[Sequence[float]],
    shape: Sequence[int],
) -> tuple[Array, Array, float, Parts]:
    """What differs between a view and its aligned reference, both resampled to `shape`.

    Each is given as luma, Cb and Cr, with its `Levels`.

    Returns:
        The stack of `Grids`. That of the halves: the reference's packed pyramid, the view's, and the aligned error of
        their first levels. The flow's median length, in the view's own pixels. The parts of each of the `TERMS`.
    """
    if not (len(reference) == len(distorted) == 3 and len(levels) == 2):
        raise ValueError("give the luma, Cb and Cr of two pictures, and the levels of each.")
    planes = [_checks.plane(plane, "each plane") for plane in (*reference, *distorted)]
    height, width = halved(*shape)
    grids = np.empty((_GRIDS, height // 2, width // 2), np.float32)
    halves = np.empty((_HALVES, height, width), np.float32)
    return grids, halves, *native.view_evidence(planes[:3], planes[3:], levels, BLACK, DARK, _SQUARINGS, grids, halves)


@kernel
def view_flicker(
    now: Sequence[ArrayLike], before: Sequence[ArrayLike], motion: ArrayLike | None = None
) -> tuple[Array, list[float]]:
    """The grid and the parts of the error that changes along the reference's motion, from two frames' two stacks.

    `motion` is that of `follow_motion`, if it has been found already.
    """
    (grids, halves), earlier = _stacks(*now), _stacks(*before)
    moves = None if motion is None else _checks.floats(motion)
    if grids.shape != earlier[0].shape or (moves is not None and moves.shape != (2, *grids.shape[1:])):
        raise ValueError(f"both frames and the motion must have {grids.shape[1:]} blocks.")
    out = np.empty(grids.shape[1:], np.float32)
    return out, native.view_flicker(grids, halves, *earlier, moves, _SQUARINGS[len(TERMS)], out)


@kernel
def further_evidence(
    stacks: Sequence[ArrayLike], flicker: ArrayLike, reference: ArrayLike, distorted: ArrayLike, gains: Sequence[float]
) -> tuple[Array, Parts]:
    """What SVQ 2 adds: the stack of `FurtherGrids`, and the parts of all the terms in `POWERS` by its shares.

    `reference` and `distorted` are the two planes of luma, with their `gains`.
    """
    (grids, halves), changes, (true_gain, gain) = _stacks(*stacks), _checks.floats(flicker), gains
    if changes.shape != grids.shape[1:]:
        raise ValueError(f"flicker must be of the shape {grids.shape[1:]}, not {changes.shape}.")
    lumas = _checks.plane(reference, "reference"), _checks.plane(distorted, "distorted")
    out = np.empty((len(FURTHER_TERMS) + len(SHARES) + 2, *changes.shape), np.float32)
    parts = native.further_evidence(grids, halves, changes, *lumas, true_gain, gain, FAINT_GRADIENTS, _SQUARINGS, out)
    return out, parts


def _stacks(grids: ArrayLike, halves: ArrayLike) -> tuple[Array, Array]:
    blocks, planes = _checks.floats(grids), half_planes(halves, _HALVES)
    if blocks.shape != (_GRIDS, planes.shape[1] // 2, planes.shape[2] // 2):
        raise ValueError(f"grids of shape {blocks.shape} do not go with halves of shape {planes.shape}.")
    return blocks, planes
