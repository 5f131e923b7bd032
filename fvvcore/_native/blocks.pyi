from fvvcore._checks import Array

def coarse_levels(plane: Array, half: Array, eighth: Array) -> None: ...
def cell_peaks(plane: Array, out: Array) -> None: ...
def blob_strength(plane: Array, out: Array) -> None: ...
def are_within(points: Array, bound: int) -> bool: ...
def match_blocks(
    source: Array,
    target: Array,
    points: Array,
    side: int,
    radius: int,
    floor: float,
    inertia: float,
    places: Array,
    correlations: Array,
) -> None: ...
def partners(
    levels: list[tuple[Array, Array, int, int]],
    grid: Array,
    sharing: int,
    floor: float,
    inertia: float,
    places: Array,
    correlations: Array,
) -> None: ...
def halved_blocks(plane: Array, points: Array, down: int, across: int, gain: float, blocks: Array) -> None: ...
