from collections.abc import Sequence

from fvvcore._checks import Array

def view_evidence(
    reference: list[Array],
    distorted: list[Array],
    levels: Sequence[Sequence[float]],
    black: float,
    dark: float,
    squarings: bytes,
    out: Array,
    out_halves: Array,
) -> tuple[float, list[list[float]]]: ...
def view_flicker(
    given: Array,
    given_halves: Array,
    earlier: Array,
    earlier_halves: Array,
    known_motion: Array | None,
    squarings: int,
    out: Array,
) -> list[float]: ...
def further_evidence(
    given: Array,
    given_halves: Array,
    given_flicker: Array,
    reference: Array,
    distorted: Array,
    true_gain: float,
    gain: float,
    faint: float,
    squarings: bytes,
    out: Array,
) -> list[list[float]]: ...
