"""Noticing that frames pair wrongly: an offset, or a frame dropped or doubled. No score depends on this.

A few rows of each frame are compared with those of the reference frames around it. The *lag* is k where distorted
frame t shows reference frame t + k. In a pan, a view that is shifted sideways looks the same, so that is ruled out.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fvvqa._typing import Array

REACH = 10  # the greatest lag that is looked for
_ROWS, _COLUMNS = 16, 64  # that are sampled
_BATCH = 54  # frames judged at a time, since NumPy's calls cost more than their work
_VOTES = 3  # frames that must agree on a lag
_CLEARLY = 0.8  # of an error: about 1 dB less
_NEGLIGIBLE = 2e-5  # of an error between frames of unit variance
_REST = 64  # frames to let pass once a shift has explained a lag


class Slip(NamedTuple):
    frame: int  # the first with the new lag; 0 for an offset
    lag: int


class Alignment:
    def __init__(self) -> None:
        self._frames: list[tuple[Array, Array]] = []  # rows of the reference and the distorted, from `_first` on
        self._first = self._judged = self._resting_until = 0
        self._lag, self._confirmed = 0, False
        self._voters: dict[int, list[int]] = {}  # the latest frames in favour of each lag + REACH
        self._slips: list[Slip] = []  # the first two, and the latest
        self._repeats: list[int] = []  # the first few

    def add(self, reference: Array, distorted: Array) -> None:
        """The luma of the next pair."""
        step = -(-len(reference) // _ROWS)
        self._frames.append((reference[step // 2 :: step].copy(), distorted[step // 2 :: step].copy()))
        if self._first + len(self._frames) == self._judged + _BATCH + REACH:
            self._judge(self._judged + _BATCH)

    def warning(self, skip_reference: int = 0, skip_distorted: int = 0) -> str | None:
        """After the last pair. The arguments are the frames that were passed over before the first."""
        count = self._first + len(self._frames)
        if count >= _VOTES and count > self._judged:
            self._judge(count)
        if self._slips:
            return _describe(self._slips, skip_reference, skip_distorted)
        if self._repeats:
            more = ", as do later ones" * (len(self._repeats) > 1)
            return f"frame {self._repeats[0]} repeats the one before while the reference moves on{more}."
        return None

    def _judge(self, end: int) -> None:
        """The frames up to `end`; then those that no later one is compared with are let go."""
        step = -(-self._frames[0][0].shape[1] // _COLUMNS)
        samples = np.array([rows[:, ::step] for pair in self._frames for rows in pair])
        vectors = np.full((2 * (len(self._frames) + 2 * REACH), samples[0].size), np.nan, np.float32)
        _standardise(samples, vectors[2 * REACH : -2 * REACH])
        start, stop = self._judged - self._first, end - self._first
        around = sliding_window_view(vectors[::2], 2 * REACH + 1, axis=0).swapaxes(1, 2)  # frame, lag, sample
        distorted = vectors[2 * REACH + 1 :: 2]
        errors = _error(around[start:stop], distorted[start:stop, None])

        # For each frame and lag: whether another partner is clearly better, and whether its neighbours are worse.
        doubtful = _clearly_less(np.fmin.reduce(errors, axis=1, keepdims=True), errors).tolist()
        distinct = _clearly_less(errors[:, 1:-1], np.minimum(errors[:, :-2], errors[:, 2:])).tolist()
        for k, now in enumerate(range(start, stop)):
            at = self._lag + REACH
            if doubtful[k][at] and self._judged + k >= self._resting_until:
                distances = _error(around[now], around[now, at])
                stale = now > 0 and at > 0 and _clearly_less(errors[k, at - 1], errors[k, at])
                if stale and _error(distorted[now - 1], distorted[now]) < distances[at - 1] / 50:
                    self._repeats = [*self._repeats, self._judged + k][:2]
                self._vote(self._judged + k, errors[k], distances)
            elif abs(self._lag) < REACH and distinct[k][at - 1]:
                self._confirmed, self._voters = True, {}
        self._judged = end
        spent = max(0, stop - REACH)
        self._first += spent
        del self._frames[:spent]

    def _vote(self, frame: int, errors: Array, distances: Array) -> None:
        """`distances` are from the present partner. Blur takes a frame halfway to another; a vote needs more."""
        present = errors[self._lag + REACH]
        better = _clearly_less(errors, present) & (present - errors > distances / 2)
        likeliest = ~_clearly_less(np.fmin.reduce(errors), errors)
        favoured = np.flatnonzero(better & likeliest).tolist()
        self._voters = {at: [*self._voters.get(at, ()), frame][-_VOTES:] for at in favoured}
        elected = [at for at, voters in self._voters.items() if len(voters) == _VOTES]
        if not elected:
            return
        at = min(elected, key=lambda at: (round(float(errors[at]) / _NEGLIGIBLE), abs(at - REACH - self._lag)))
        if self._is_a_shift(frame, at - REACH):
            self._resting_until = frame + _REST
        else:
            self._slip(self._voters[at][0], at - REACH)
        self._voters = {}

    def _slip(self, frame: int, lag: int) -> None:
        if not self._confirmed:  # the lag so far was only a guess, which this one replaces
            frame = self._slips.pop().frame if self._slips else 0
        if lag != (self._slips[-1].lag if self._slips else 0):
            self._slips[2:] = []
            self._slips.append(Slip(frame, lag))
        self._lag, self._confirmed = lag, False

    def _is_a_shift(self, frame: int, lag: int) -> bool:
        """Whether the present partner, moved sideways, fits as well as the one at `lag`."""
        k = frame - self._first
        rows = np.array([self._frames[k][1], self._frames[k + self._lag][0], self._frames[k + lag][0]], np.float32)
        _standardise(rows, rows.reshape(3, -1))
        view, present, proposed = rows
        shifted = _least_shifted_error(view, present)
        before, after = (np.square(view - partner).sum(axis=0) for partner in (present, proposed))
        if shifted > (before.sum() + after.sum()) / 2:
            return False
        # Only the pan itself, and no shift, brings the right picture in at both borders.
        return bool(_clearly_less(shifted, after.sum()) or any(after[x] > _CLEARLY * before[x] for x in (0, -1)))


def _least_shifted_error(a: Array, b: Array) -> float:
    """Over the columns that overlap, scaled up to all."""
    width = a.shape[1]
    reach = min(width // 8, 64)
    padded = np.zeros((len(b), width + 2 * reach), np.float32)
    padded[:, reach : reach + width] = b
    products = np.vecdot(sliding_window_view(padded, width, axis=1), a[:, None]).sum(axis=0)
    shifts = np.arange(-reach, reach + 1)
    energy = 0
    for rows, first in ((a, np.maximum(-shifts, 0)), (b, np.maximum(shifts, 0))):
        running = np.concatenate([[0], np.square(rows).sum(axis=0).cumsum(dtype=float)])
        energy += running[first + width - abs(shifts)] - running[first]
    return float(np.min((energy - 2 * products) * width / (width - abs(shifts))))


def _standardise(frames: Array, vectors: Array) -> None:
    """To mean 0 and length 1, so that a fade or a change of exposure is no motion. A flat frame becomes NaN."""
    vectors[:] = frames.reshape(vectors.shape)
    vectors -= np.einsum("ij->i", vectors)[:, None] / vectors.shape[1]
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    vectors *= 1 / np.where(lengths > 0, lengths, np.nan)[:, None]


def _error(a: Array, b: Array) -> Array:
    """The squared distance between unit vectors. BLAS starts no threads for products as short as these."""
    return np.asarray(2 - 2 * np.vecdot(a, b))


def _clearly_less(a: Any, b: Any) -> Any:
    return a < _CLEARLY * b - _NEGLIGIBLE


def _describe(slips: list[Slip], skip_reference: int, skip_distorted: int) -> str:
    (frame, lag), frames = slips[0], abs(slips[0].lag)
    amount = f"{'at least ' * (frames == REACH)}{frames} frame{'s' * (frames > 1)}"
    skips = {"reference": skip_reference + frame, "distorted": skip_distorted + frame}
    ahead, behind = ("distorted", "reference") if lag > 0 else ("reference", "distorted")
    undone = 0 if frame else min(frames, skips[ahead])  # the skip itself made the offset
    skips[ahead] -= undone
    skips[behind] += frames - undone
    flags = " ".join(f"--skip-{role} {count}" for role, count in skips.items() if count)
    mend = f"{flags} --shortest" if flags else f"it without --skip-{ahead}"
    later = f" The offset changes again at frame {slips[1].frame}." if slips[1:] else ""
    if frame == 0:
        return f"it seems to run {amount} {'ahead of' if lag > 0 else 'behind'} the reference: try {mend}.{later}"
    return (
        f"it seems to have {amount} {'dropped' if lag > 0 else 'doubled'} at frame {frame}, and to be offset from "
        f"there on. Score the frames before with --frames {frame}, and the rest with {mend}.{later}"
    )
