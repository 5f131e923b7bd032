from collections.abc import Sequence

from fvvcore._checks import Array

def mix_planes(planes: Sequence[Array], matrix: Array, largest_input: float, peak: float, out: Array) -> None: ...
