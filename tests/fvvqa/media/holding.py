"""Whether a file is read as the frames that went into it."""

import fvvqa
from fvvqa import Frame


def assert_holds(source, clip, bits=8, full_range=False, **arguments):
    """Against other frames, the source scores exactly as the planes themselves do."""
    other = [Frame.from_planes(*(p[::-1] for p in planes), bits=bits, full_range=full_range) for planes in clip]
    direct = [Frame.from_planes(*planes, bits=bits, full_range=full_range) for planes in clip]
    result = fvvqa.score(reference=other, distorted=source, **arguments)
    assert result.frames == fvvqa.score(reference=other, distorted=direct).frames
    return result
