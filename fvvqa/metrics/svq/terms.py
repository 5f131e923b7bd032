"""The terms that SVQ 2 adds to SVQ's. Each is a grid of blocks, and 0 where there is no damage."""

import numpy as np

import fvvcore
from fvvcore.alignment import BLOCK
from fvvcore.damage import SHARES, TERMS, Features
from fvvcore.detail import fine_detail, lost_contours
from fvvqa._typing import Array
from fvvqa.media.frame import Frame
from fvvqa.metrics.svq.evidence import Evidence

MASKING_SLOPE = 4  # in 8-bit levels a pixel: amid this slope, a lost contour counts for half
FAINT_DETAIL = 4  # a flat region masks as if it had this much

_ACROSS, _DOWN = map(Features._fields.index, ("across", "down"))
_TRANSPOSED = [{_ACROSS: _DOWN, _DOWN: _ACROSS}.get(k, k) for k in range(len(Features._fields))]
_STRETCHING = SHARES.index("stretching")


def regional(seen: Array, evidence: Evidence) -> tuple[dict[str, Array], Array]:
    """SVQ's evidence weighed a second time: the terms "uneven" and "smear", and shares that know both directions.

    The reference is first softened as much as the whole view is, which leaves the change of detail that is confined
    to some regions. And rows trade places with columns, which finds the stretching that SVQ does not.
    """
    view, truth = seen[_TRANSPOSED], evidence.aligned[_TRANSPOSED]
    kept, whole = Features(*view).detail.sum(), (detail := Features(*truth).detail).sum()
    if 0 <= kept < whole:
        detail *= kept / whole
    terms, shares, _ = fvvcore.block_damage(view, truth, *evidence.errors, evidence.attention, evidence.ignored)
    smear = np.maximum(terms[TERMS.index("smear")], evidence.terms[TERMS.index("smear")])
    shares = np.where(shares[_STRETCHING] > evidence.shares[_STRETCHING], shares, evidence.shares)
    return {"uneven": terms[TERMS.index("change")], "smear": smear}, shares


def contours(view: Array, error: Array, slope: Array) -> Array:
    """Contours that are weaker or turned, whatever their contrast. Amid steep slopes, that is mostly misalignment."""
    return np.asarray(lost_contours(view, error) / (1 + (slope / MASKING_SLOPE) ** 2))


def fine_change(seen: Array, true: Array) -> Array:
    """Between two grids of `finer_detail`. Added detail counts for half."""
    lost = (true - seen) / (true**2 + seen**2 + FAINT_DETAIL**2) ** 0.35
    return np.asarray(np.maximum(lost, -0.5 * lost))


def finer_detail(frame: Frame, grid: tuple[int, int]) -> Array:
    """The detail, in 8-bit levels, of each octave that is too fine for the picture from which the grid was made.

    An octave of twice that picture's rows counts in full, and finer ones by the size of their pixels.
    """
    black, white = frame.encoding.luma_range
    plane, total = frame.luma, np.zeros(grid, np.float32)
    while (excess := len(plane) / (BLOCK * grid[0])) > 1 and plane.shape[1] >= BLOCK:
        total += fvvcore.resample(fine_detail(plane), grid, gain=min(excess - 1, 2 / excess) * 255 / (white - black))
        if excess <= 2:
            break
        plane = fvvcore.resample(plane, [side // 2 for side in plane.shape])
    return total


def blackout(seen: Array, true: Array) -> Array:
    """From two grids of luma: 0 until three quarters of all light are lost, and a mean of 1 if all of it is.

    Other terms go by contrast, and so make little of a dark or flat scene that is gone. A reference that nowhere
    reaches a few levels is itself black, as at the end of a fade.
    """
    light = np.maximum(true, 0)
    kept = max(float(seen.mean()), 0) / (float(light.mean()) or 1)
    severity = max(1 - 4 * kept, 0) ** 2 * min(max((float(light.max()) - 1) / 3, 0), 1)
    return np.asarray(light * (severity and severity / float(light.mean())))
