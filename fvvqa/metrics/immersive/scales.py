"""The scales of MS-SSIM (Wang et al. 2003). QMIV takes as many of the five as keep a picture 32 pixels a side."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fvvcore.immersive import in_whole_units
from fvvcore.octaves import halved, repeated
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.immersive.windows import Windows
from fvvqa.metrics.standard.planes import Pictures, Planes

LEAST_SIDE = 32
_EXPONENTS = (  # for each number of scales, the finest first
    (1,),
    (0.1356, 0.8644),
    (0.0711, 0.4530, 0.4760),
    (0.0517, 0.3295, 0.3462, 0.2726),
    (0.0448, 0.2856, 0.3001, 0.2363, 0.1333),
)


class Samples(NamedTuple):
    """A pair of pictures in integers, of which `unit` make a level."""

    pictures: Pictures
    unit: int
    peak: int  # in those integers
    shape: tuple[int, ...]


@cached
def samples_of(context: FrameContext, planes: Planes) -> Samples:
    peak = context.pair[0].encoding.peak
    pictures, unit = in_whole_units(planes.pictures(context), peak)
    return Samples(pictures, unit, peak * unit, pictures[0][0].shape)


def scale_count(shape: tuple[int, ...]) -> int:
    return min((min(shape) // LEAST_SIDE).bit_length(), len(_EXPONENTS))


def coarsest_side(shape: tuple[int, ...]) -> int:
    return min(shape) >> scale_count(shape) - 1


def pyramid(half: Array, shape: tuple[int, ...]) -> list[Array]:
    """Each scale but the first, from the second."""
    scales = [half]
    while len(scales) < scale_count(shape) - 1:
        scales.append(halved(scales[-1]))
    return scales[: scale_count(shape) - 1]


@cached
def own_pyramid(context: FrameContext, planes: Planes, picture: int, plane: int) -> list[Array]:
    pictures, _, _, shape = samples_of(context, planes)
    stored, (height, width) = pictures[picture][plane], shape
    if stored.shape == (-(-height // 2), -(-width // 2)):  # halving would only undo the repeating
        return pyramid(stored[: height // 2, : width // 2], shape)
    return pyramid(halved(repeated(stored, shape)), shape)


def multi_scale(finest: Array, x: Sequence[Array], z: Sequence[Array], windows: Windows, peak: int) -> float:
    """From the finest scale's similarities and two pyramids. Luminance counts only at the coarsest scale."""
    coarser = (
        windows.similarities(a.__getitem__, b.__getitem__, slice(0, len(a)), len(a), peak)
        for a, b in zip(x, z, strict=True)
    )
    similarity, structure = np.transpose([rows.mean(axis=1) for rows in (finest, *coarser)])
    return float(np.prod(np.maximum([*structure[:-1], similarity[-1]], 0) ** _EXPONENTS[len(x)]))
