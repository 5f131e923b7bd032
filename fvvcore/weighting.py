"""Weights that fall with depth."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._native import weighting as native


@dataclass(frozen=True)
class Ramp:
    """A weight of 1 up to the depth `near`, falling linearly to 0 at `far` (Ekmekcioglu et al., eq. 1).

    A sample v stands for the depth `scale * v + offset`, or for one over that if `reciprocal`, as with
    disparities and MPEG's depth codes. Where `scale * v + offset` is not a positive, finite number, the
    depth is unknown and the weight is 0. `near` is above `far` for samples that grow towards the camera.

    The default, `Ramp()`, takes the samples for the weights themselves, clipped to 0..1.
    """

    near: float = 1.0
    far: float = 0.0
    scale: float = 1.0
    offset: float = 0.0
    reciprocal: bool = False

    def __post_init__(self) -> None:
        if not all(abs(value) < 1e38 for value in vars(self).values()):
            raise ValueError(f"a ramp takes finite numbers, not {self}.")
        if np.float32(self.near) == np.float32(self.far):
            raise ValueError(f"a ramp's near and far must differ, but both are {self.near:g}.")


AS_GIVEN = Ramp()


@kernel
def depth_weights(depth: ArrayLike, ramp: Ramp) -> NDArray[np.float32]:
    """The weight of each sample of a depth plane."""
    samples = _checks.plane(depth, "depth")
    weights = np.empty(samples.shape, np.float32)
    native.depth_weights(samples, ramp, weights)
    return weights


@kernel
def histogram(depth: ArrayLike) -> NDArray[np.int64]:
    """How often each of the 256 or 65,536 levels of an integer plane occurs, to place a ramp by."""
    samples = _checks.plane(depth, "depth")
    if samples.dtype.kind == "f":
        raise TypeError("depth must be uint8 or uint16, not float.")
    counts = np.zeros((4, 1 << 8 * samples.itemsize), np.int64)
    native.count_levels(samples, counts)
    return np.asarray(counts.sum(axis=0))
