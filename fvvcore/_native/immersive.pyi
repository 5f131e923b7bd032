from collections.abc import Sequence

from fvvcore._checks import Array

def compare(
    planes: Sequence[Sequence[Array]],
    offsets: Sequence[int],
    weights: Sequence[int],
    reach: int,
    peak: int,
    errors: Array,
    similarities: Array | None,
    matched: Array | None,
    as_found: bool,
    mask: Array | None,
) -> None: ...
