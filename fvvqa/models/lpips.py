"""The two networks of LPIPS v0.1, with their weights."""

import threading
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fvvcore.convolution import Filters
from fvvqa.errors import InputError, blaming
from fvvqa.models.checkpoint import Shapes, read_tensors
from fvvqa.models.weights import lpips_paths


class Convolution(NamedTuple):
    """Followed by a ReLU."""

    place: int  # in torchvision's `features`
    filters: int
    side: int = 3
    stride: int = 1
    padding: int = 1


class MaxPool(NamedTuple):
    side: int
    stride: int = 2
    padding: int = 0


# LPIPS compares the output of each block.
BLOCKS: dict[str, list[list[Convolution | MaxPool]]] = {
    "alex": [
        [Convolution(0, 64, side=11, stride=4, padding=2)],
        [MaxPool(3), Convolution(3, 192, side=5, padding=2)],
        [MaxPool(3), Convolution(6, 384)],
        [Convolution(8, 256)],
        [Convolution(10, 256)],
    ],
    "vgg": [
        [Convolution(0, 64), Convolution(2, 64)],
        [MaxPool(2), Convolution(5, 128), Convolution(7, 128)],
        [MaxPool(2), Convolution(10, 256), Convolution(12, 256), Convolution(14, 256)],
        [MaxPool(2), Convolution(17, 512), Convolution(19, 512), Convolution(21, 512)],
        [MaxPool(2), Convolution(24, 512), Convolution(26, 512), Convolution(28, 512)],
    ],
}

Layer = Filters | MaxPool

_LOADING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Network:
    blocks: list[list[Layer]]
    heads: list[NDArray[np.float32]]  # the weight of each channel of a block's output

    def feature_shapes(self, height: int, width: int) -> list[tuple[int, int, int]]:
        shapes = []
        for block, head in zip(self.blocks, self.heads, strict=True):
            for layer in block:
                height, width = ((n + 2 * layer.padding - layer.side) // layer.stride + 1 for n in (height, width))
            shapes.append((height, width, len(head)))
        return shapes


def load_network(net: str) -> Network:
    """Read once in a process, and again if its files change."""
    backbone, heads = lpips_paths(net)
    with _LOADING:
        return _read(net, backbone, heads, (backbone.stat().st_mtime_ns, heads.stat().st_mtime_ns))


def tensor_shapes(net: str) -> tuple[Shapes, Shapes]:
    """What is read from torchvision's file, and from the authors'."""
    backbone: dict[str, tuple[int, ...]] = {}
    heads, channels = {}, 3
    for number, block in enumerate(BLOCKS[net]):
        for layer in block:
            if isinstance(layer, Convolution):
                backbone[f"features.{layer.place}.weight"] = layer.filters, channels, layer.side, layer.side
                backbone[f"features.{layer.place}.bias"] = (layer.filters,)
                channels = layer.filters
        heads[f"lin{number}.model.1.weight"] = 1, channels, 1, 1
    return backbone, heads


@lru_cache(maxsize=len(BLOCKS))
def _read(net: str, backbone: Path, heads: Path, _changed: object) -> Network:
    features, linear = map(_tensors, (backbone, heads), tensor_shapes(net))

    def with_weights(layer: Convolution | MaxPool) -> Layer:
        if isinstance(layer, MaxPool):
            return layer
        weights, bias = (features[f"features.{layer.place}.{part}"] for part in ("weight", "bias"))
        return Filters(weights, bias, stride=layer.stride, padding=layer.padding)

    return Network([list(map(with_weights, block)) for block in BLOCKS[net]], [w.ravel() for w in linear.values()])


def _tensors(path: Path, shapes: Shapes) -> dict[str, NDArray[np.float32]]:
    try:
        with blaming(str(path)):
            return read_tensors(path, shapes)
    except InputError as error:
        raise InputError(f"{error} Run `fvvqa weights lpips` to get the official file.") from error.__cause__
