"""The parts of QMET (Podder et al. 2018, doi:10.1007/978-3-319-75786-5_20)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import gaze as native

SNAP = 0.045  # of the time between two samples: enough for 60 Hz stamps that were rounded to whole milliseconds


class Ticks(NamedTuple):
    """Each tick of a steady clock lies a `share` of the way from the sample `before` it to the one `after`."""

    before: NDArray[np.intp]
    after: NDArray[np.intp]
    share: NDArray[np.float64]
    joined: NDArray[np.bool_]  # whether it follows the previous tick with no gap between

    def of(self, values: Array) -> NDArray[np.float64]:
        """A series at the ticks. Between equal samples it is exactly their value."""
        first = values[self.before]
        return np.asarray(first + self.share * (values[self.after] - first), np.float64)


@kernel
def resample_gaze(
    time: ArrayLike, x: ArrayLike, y: ArrayLike, *, tick: float, longest_step: float, longest_loss: float
) -> Ticks:
    """The ticks of a clock that starts with the first sample, except those in gaps. NaN marks a lost sample.

    Valid samples have a gap between them if they are more than `longest_step` apart, or more than `longest_loss`
    with lost samples between. A tick that misses a sample by under 4.5% of the step falls on it.
    """
    times, xs, ys = _series(time=time, x=x, y=y)
    limits = {"tick": tick, "longest_step": longest_step, "longest_loss": longest_loss}
    tick, *longest = (_checks.positive(value, name) for name, value in limits.items())
    if len(times) and not ((times[1:] >= times[:-1]).all() and float(times[-1]) - float(times[0]) < 2**50 * tick):
        raise ValueError("time must be finite and must not run backwards.")
    if max(longest) > 1000 * tick:
        raise ValueError("a step of more than 1,000 ticks must count as a gap.")
    room, count = -1, min(len(times), int((times[-1] - times[0]) / tick) + 2) if len(times) else 0
    while room < count:  # twice, if there are more ticks than samples
        room = count
        ticks = Ticks(np.empty(room, np.intp), np.empty(room, np.intp), np.empty(room), np.empty(room, bool))
        count = native.resample_gaze(
            times, xs, ys, tick, longest_step, longest_loss, SNAP, *ticks[:3], ticks.joined.view(np.uint8)
        )
    return Ticks._make(array[:count] for array in ticks)


@kernel
def traverse(
    x: ArrayLike, y: ArrayLike, joined: ArrayLike, *, still: float = 0.0
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each point's distance to the next, and its turn in degrees from the step in to the step out.

    They are NaN where a step is missing, that is, where the later point is not `joined` to the earlier. A step no
    longer than `still` has length 0, and makes no turn.
    """
    xs, ys = _series(x=x, y=y)
    (links,) = _series(bool, joined=joined)
    _checks.same_shape(x=xs, joined=links)
    length, turn = np.empty((2, len(xs)))
    native.traverse(xs, ys, links.view(np.uint8), still, length, turn)
    return length, turn


@kernel
def qmet_factors(features: ArrayLike, weights: Sequence[float] = (0.5, 0.5, 0.5, 0.5)) -> NDArray[np.float64]:
    """Equations 1 to 4, whose product is QMET. The first axis has length, angle, pupil and duration, each 0..1.

    >>> round(float(qmet_factors([0.08, 0.2, 0.45, 0.3]).prod()), 6)
    0.466516
    """
    values = np.require(features, np.float64, ["C", "A"])
    (exponents,) = _series(weights=weights)
    if values.shape[:1] != (4,) or len(exponents) != 4:
        raise ValueError(f"there must be 4 features and 4 weights, not shapes {values.shape} and {exponents.shape}.")
    factors = np.empty((4, values.size // 4))
    native.qmet_factors(values.reshape(factors.shape), exponents, factors)
    return factors.reshape(values.shape)


def _series(dtype: DTypeLike = np.float64, **arrays: ArrayLike) -> list[Array]:
    series = {name: np.require(array, dtype, ["C", "A"]) for name, array in arrays.items()}
    for name, array in series.items():
        if array.ndim != 1:
            raise ValueError(f"{name} must be a 1-D array, not one of shape {array.shape}.")
    _checks.same_shape(**series)
    return list(series.values())
