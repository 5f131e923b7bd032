from fvvcore._checks import Array

def resample_gaze(
    time: Array,
    x: Array,
    y: Array,
    tick: float,
    longest_step: float,
    longest_loss: float,
    snap: float,
    before: Array,
    after: Array,
    share: Array,
    joined: Array,
) -> int: ...
def traverse(x: Array, y: Array, joined: Array, still: float, length: Array, turn: Array) -> None: ...
def qmet_factors(features: Array, weights: Array, factors: Array) -> None: ...
