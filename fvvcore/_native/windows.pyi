from collections.abc import Sequence

from fvvcore._checks import Array

def uniform(reference: Array, distorted: Array, window: int, stride: int, peak: float, out: Array) -> bool: ...
def weighted(
    reference: Array,
    distorted: Array,
    taps: Array,
    columns: Sequence[int],
    area: float,
    stride: int,
    peak: float,
    out: Array,
) -> None: ...
