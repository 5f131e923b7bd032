"""Learned perceptual image patch similarity (Zhang et al. 2018)."""

from dataclasses import dataclass

import numpy as np

from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.media.depth import Geometry
from fvvqa.media.opencv import cv2
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry, MapScale
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import Values, option
from fvvqa.models.kinds import Model
from fvvqa.models.weights import LPIPS_FILES, find, lpips_paths


@dataclass(frozen=True)
class Options:
    net: str = option("alex", "the network: AlexNet or VGG-16", Values(words=tuple(LPIPS_FILES)))
    inputs: str = option(
        "signed",
        "signed feeds it -1..1, as the authors meant; unit feeds 0..1, as many papers did",
        Values(words=("signed", "unit")),
    )


class Lpips(Metric[Options]):
    """Version 0.1, without PyTorch. Its weights are not shipped: `fvvqa weights lpips` downloads them."""

    entry = Entry(
        "lpips",
        "Learned perceptual distance between a network's features",
        paper="Zhang et al., CVPR 2018, doi:10.1109/CVPR.2018.00068",
        options=Options,
        needs=("reference",),
        higher_is_better=False,
        shown_options=("net", "inputs"),
        least_side=31,  # that leaves one pixel of AlexNet's last features
        map=MapScale("LPIPS about each pixel", 1),
    )

    def __init__(self, options: Options, geometry: Geometry, model: Model | None = None) -> None:
        super().__init__(options, geometry, model)
        lpips_paths(options.net)  # refuses before any input is read

    @classmethod
    def is_installed(cls) -> bool:
        return all(map(find, LPIPS_FILES[Options.net]))

    def measure(self, context: FrameContext) -> dict[str, float]:
        return {"lpips": sum(float(block.mean(dtype=np.float64)) for block in _distances(context, self.options))}

    def damage(self, context: FrameContext) -> Array:
        """The authors' `spatial=True`: each block's distances, enlarged bilinearly, and added."""
        size = context.distorted.width, context.distorted.height
        return np.asarray(sum(cv2.resize(block, size) for block in _distances(context, self.options)))


@cached
def _distances(context: FrameContext, options: Options) -> list[Array]:
    from fvvqa.metrics.lpips.distance import distance_maps  # these would slow every other metric's start
    from fvvqa.models.lpips import load_network

    return distance_maps(context, load_network(options.net), black=-1 if options.inputs == "signed" else 0)
