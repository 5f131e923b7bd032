from fvvcore._checks import Array

def elastic_distances(
    a: Array, b: Array, closed: bool, scale: bool, rotation: bool, n: int, longest_step: int, out: Array
) -> None: ...
