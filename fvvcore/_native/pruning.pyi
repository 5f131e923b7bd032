from fvvcore._checks import Array

def path_statistics(paths: Array, out: Array) -> None: ...
def kept_paths(paths: Array, pruning: tuple[float, ...], rows: Array) -> int: ...
def kept_partners(
    reference: Array,
    distorted: Array,
    pruning: tuple[float, ...],
    radius: float,
    stalled: float,
    rows: Array,
    lost: Array,
) -> tuple[int, int]: ...
