"""How large a picture may be, and how many are decoded at once."""

from fvvqa import memory
from fvvqa.errors import InputError

MAX_SIDE = 16384

_MOST_THREADS = 16
_MOST_BYTES = 400 << 20  # of one input's pictures under way: 16 of 4K in 10 bits, or 4 of 8K
_CAP_FOR_A_THREAD = 512 << 20  # of address space; a thread that cannot allocate as it starts hangs its starter


def check_size(width: int, height: int) -> None:
    if min(width, height) < 1:
        raise InputError(f"a picture of {width}x{height} is empty: nothing to score.")
    if max(width, height) > MAX_SIDE:
        raise InputError(f"a picture of {width}x{height} is past the limit of {MAX_SIDE:,} pixels a side.")


def decoding_threads(threads: int, picture_bytes: int) -> int:
    """Each holds a picture of its own. Two are allowed at any size."""
    return min(threads, _MOST_THREADS, max(_MOST_BYTES // max(picture_bytes, 1), 2))


def share_of_threads(threads: int, inputs: int) -> int:
    """For each of the inputs that need decoding. With two, a slow one can use a core that a quick one leaves idle."""
    affordable = max(cap // _CAP_FOR_A_THREAD, 1) if (cap := memory.cap()) else threads
    return min(threads, affordable, max(-(-threads // max(inputs, 1)), 2))
