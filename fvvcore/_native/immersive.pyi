from collections.abc import Sequence

from fvvcore._checks import Array

def compare(
    planes: Sequence[Sequence[Array]],
    shifts: Sequence[Sequence[tuple[int, int]]],
    offsets: Sequence[int],
    weights: Sequence[int],
    reach: int,
    peak: float,
    size: int,
    errors: Array,
    similarities: Array | None = None,
    matched: Array | None = None,
) -> None: ...
def row_sums(samples: Array, out: Array) -> int: ...
def row_squared_errors(reference: Array, distorted: Array, out: Array) -> None: ...
