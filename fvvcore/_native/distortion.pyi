from fvvcore._checks import Array
from fvvcore.weighting import Ramp

def squared_error(reference: Array, distorted: Array) -> float: ...
def weighted_squared_error(reference: Array, distorted: Array, depth: Array, ramp: Ramp) -> tuple[float, float]: ...
def flicker(
    reference: Array,
    previous_reference: Array,
    distorted: Array,
    previous_distorted: Array,
    most_when_still: float,
    most_unflagged: float,
    mask: Array | None = None,
) -> tuple[float, int]: ...
