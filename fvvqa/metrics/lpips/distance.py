"""LPIPS's distance between two pictures' features (Zhang et al. 2018, eq. 1), before its means."""

import hashlib
import math
from collections.abc import Iterable
from itertools import islice

import numpy as np

from fvvcore.channels import split_channels
from fvvcore.convolution import feature_distances
from fvvqa._typing import Array
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.lpips.cache import REFERENCES
from fvvqa.metrics.lpips.features import FeatureStream
from fvvqa.models.lpips import Network

# ImageNet's mean and deviation of R, G and B, for pictures in -1..1.
_MEAN, _DEVIATION = np.array([-0.030, -0.088, -0.188]), np.array([0.458, 0.448, 0.450])
_BAND = 1 << 14  # pixels that the first layer gives at a time


def distance_maps(context: FrameContext, network: Network, *, black: float) -> list[Array]:
    """For each block, the distance at each of its pixels. The network is fed `black` for black, and 1 for white."""
    height, width, peak = context.distorted.height, context.distorted.width, context.pair[0].encoding.peak
    step = 4 * math.ceil(_BAND * network.blocks[0][0].stride ** 2 / width / 4)
    bands = [slice(top, top + step) for top in range(0, height, step)]
    gain, offset = (np.tile(np.float32(n / _DEVIATION), (width, 1)) for n in ((1 - black) / peak, black - _MEAN))

    def features(work: tuple[FeatureStream, Array, slice]) -> list[list[Array]]:
        stream, rgb, band = work
        return stream.push(list(rgb * gain + offset), last=band.stop >= height)

    key = network, peak, black, height, width, _digest(context.rgb(band)[0] for band in bands)
    sizes = [4 * math.prod(shape) for shape in network.feature_shapes(height, width)]
    distances: list[list[Array]] = [[] for _ in sizes]
    with REFERENCES.lookup(key, sizes) as (known, wanted):
        recalled = {block: iter(rows) for block, rows in known.items()}
        unknown = network.blocks[: len(sizes) - len(known)]
        streams = [FeatureStream(blocks, context.map_in_order) for blocks in (unknown, network.blocks)]
        for band in bands:
            work = [(stream, rgb, band) for stream, rgb in zip(streams, context.rgb(band), strict=True)]
            reference, distorted = context.map_in_order(features, work)
            for block, (b, head) in enumerate(zip(distorted, network.heads, strict=True)):
                a = list(islice(recalled[block], len(b))) if block in known else reference[block]
                if block in wanted:
                    wanted[block] += a
                if b:
                    distances[block].append(feature_distances(a, b, head))
    return [np.concatenate(parts) for parts in distances]


def _digest(bands: Iterable[Array]) -> bytes:
    digest = hashlib.sha256()
    for band in bands:
        digest.update(split_channels(band).tobytes())
    return digest.digest()
