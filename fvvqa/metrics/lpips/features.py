"""A picture's way through a network, in bands: memory grows with its width alone, and no row is computed twice."""

from collections.abc import Sequence

import numpy as np

from fvvcore.convolution import Filters, Spread, convolve, max_pool
from fvvqa._typing import Array
from fvvqa.models.lpips import Layer

_LEAST_TILES = 180  # in a band, to be worth a pass over a layer's weights on each of two threads


class FeatureStream:
    """Takes a picture's rows from the top, and gives the rows of each block's features as they become known."""

    def __init__(self, blocks: Sequence[Sequence[Layer]], spread: Spread) -> None:
        self._blocks = [[_LayerStream(layer, spread) for layer in block] for block in blocks]

    def push(self, rows: list[Array], *, last: bool) -> list[list[Array]]:
        features = []
        for block in self._blocks:
            for layer in block:
                rows = layer.push(rows, last)
            features.append(rows)
        return features


class _LayerStream:
    def __init__(self, layer: Layer, spread: Spread) -> None:
        self._layer, self._spread = layer, spread
        self._waiting: list[Array] = []
        self._padding: list[Array] | None = None

    def push(self, rows: list[Array], last: bool) -> list[Array]:
        layer = self._layer
        if self._padding is None:
            if not rows:
                return []
            self._padding = [np.zeros_like(rows[0])] * layer.padding
            self._waiting += self._padding
        self._waiting += rows + self._padding if last else rows
        count = (len(self._waiting) - layer.side) // layer.stride + 1
        if not last and count > 0 and isinstance(layer, Filters) and layer.step > 1:
            count -= count % layer.step
            if count * len(self._waiting[0]) < _LEAST_TILES * layer.step**2:
                return []
        if count <= 0:
            return []
        band = self._waiting[: (count - 1) * layer.stride + layer.side]
        del self._waiting[: count * layer.stride]
        return convolve(band, layer, self._spread) if isinstance(layer, Filters) else max_pool(band, layer.side)
