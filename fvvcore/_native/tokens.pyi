from fvvcore._checks import Array

def token_channels(picture: Array, out: Array) -> None: ...
def forest_votes(
    roots: Array,
    children: Array,
    samples: Array,
    thresholds: Array,
    leaves: Array,
    channels: Array,
    points: Array,
    out: Array,
) -> None: ...
def jensen_shannon(first: Array, second: Array, out: Array) -> None: ...
