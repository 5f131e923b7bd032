from fvvcore._checks import Array

def block_features(
    luma: Array, band: Array, cb: Array, cr: Array, black: float, dark: float, fine: Array, out: Array
) -> None: ...
def block_damage(
    view: Array,
    truth: Array,
    error: Array,
    coarse_error: Array,
    attention: Array,
    ignored: Array,
    terms: Array,
    shares: Array,
    slope: Array,
) -> None: ...
def block_flicker(change: Array, now: Array, before: Array, slope: Array, miss: Array, out: Array) -> None: ...
def blame(terms: Array, squarings: bytes, shares: Array, out: Array) -> None: ...
