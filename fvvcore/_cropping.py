"""Some rows of a picture, with enough around them that a filter gives there what it gives on the whole."""

from collections.abc import Sequence

from fvvcore._checks import Array

_COARSEST = 4  # subsampling


def crop_around(planes: Sequence[Array], start: int, stop: int, reach: int) -> tuple[list[Array], int]:
    """The cropped planes, and the row of the first at which they begin. The others may be subsampled."""
    height = len(planes[0])
    if stop - start == height:
        return list(planes), 0
    top, bottom = max(start - reach, 0) // _COARSEST * _COARSEST, -(-(stop + reach) // _COARSEST) * _COARSEST
    factors = (1 << (-(-height // len(plane)) - 1).bit_length() for plane in planes)
    return [plane[top // factor : bottom // factor] for plane, factor in zip(planes, factors, strict=True)], top
