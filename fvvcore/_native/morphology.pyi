from collections.abc import Sequence

from fvvcore._checks import Array

def filter_chain(plane: Array, diameter: int, dilations: Sequence[bool], margin: int, out: Array) -> None: ...
def niqsv_error(
    luma: Array,
    cb: Array,
    cr: Array,
    luma_disc: int,
    chroma_disc: int,
    closing_disc: int,
    edge_disc: int,
    margin: int,
    kc: float,
    ke: float,
    peak: float,
    first_row: int,
    end_row: int,
) -> tuple[float, float]: ...
