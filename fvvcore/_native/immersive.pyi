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
    similarities: Array | None,
    matched: Array | None,
    as_found: bool,
    mask: Array | None,
) -> None: ...
