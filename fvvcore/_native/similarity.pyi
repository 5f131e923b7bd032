from fvvcore._checks import Array
from fvvcore.weighting import Ramp

def ssim(
    reference: Array,
    distorted: Array,
    c1: float,
    c2: float,
    depth: Array | None = None,
    ramp: Ramp | None = None,
    out: Array | None = None,
) -> tuple[float, float]: ...
