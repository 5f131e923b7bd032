"""Twins of `fvvcore.gaze`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.gaze import SNAP, Ticks


def resample_gaze(
    time: ArrayLike, x: ArrayLike, y: ArrayLike, *, tick: float, longest_step: float, longest_loss: float
) -> Ticks:
    clock = np.asarray(time, np.float64)
    clock = clock - clock[:1]
    valid = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    gaps = np.diff(clock[valid]) > np.where(np.diff(valid) == 1, longest_step, longest_loss)
    runs = [Ticks(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0), np.empty(0, bool))]
    for run in np.split(valid, np.flatnonzero(gaps) + 1):
        moves = np.diff(clock[run]) > 0
        if not moves.any():
            continue
        before, after = run[:-1][moves], run[1:][moves]
        start, step = clock[before], clock[after] - clock[before]
        reach = np.maximum.accumulate(start + (1 + SNAP) * step)
        ticks = tick * np.arange(np.ceil((start[0] - SNAP * step[0]) / tick), np.floor(reach[-1] / tick) + 1)
        pair = np.searchsorted(reach, ticks)
        share = (ticks - start[pair]) / step[pair]
        early, late = share <= SNAP, share >= 1 - SNAP
        before, after = np.where(late, after[pair], before[pair]), np.where(early, before[pair], after[pair])
        runs.append(Ticks(before, after, np.where(early | late, 0, share), np.arange(len(ticks)) > 0))
    return Ticks(*map(np.concatenate, zip(*runs, strict=True)))


def traverse(x: ArrayLike, y: ArrayLike, joined: ArrayLike, *, still: float = 0.0) -> tuple[Array, Array]:
    points = np.asarray(x, np.float64) + 1j * np.asarray(y, np.float64)
    step_in = np.where(joined, np.diff(points, prepend=np.nan), np.nan)
    step_in[np.abs(step_in) <= still] = 0
    step_out = np.roll(step_in, -1)
    rotation = step_out * step_in.conj()
    return np.abs(step_out), np.where(rotation == 0, 0, np.abs(np.angle(rotation, deg=True)))


def qmet_factors(features: ArrayLike, weights: Sequence[float] = (0.5, 0.5, 0.5, 0.5)) -> Array:
    length, angle, pupil, duration = np.asarray(features, np.float64)
    root = np.sqrt(2 * duration)
    with np.errstate(divide="ignore"):
        lasting = root ** (weights[3] / root) if weights[3] else np.ones_like(root)
    return np.array(
        [length ** (weights[0] * length), angle ** (weights[1] * angle), (pupil / 2) ** (weights[2] * pupil), lasting]
    )
