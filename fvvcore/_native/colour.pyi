from fvvcore._checks import Array

def mix_planes(
    planes: list[Array], matrix: list[list[float]], largest_input: float, peak: float, out: Array
) -> None: ...
