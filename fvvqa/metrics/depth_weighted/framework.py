"""Section 2: a base metric in which near objects count most, and flicker on a still background counts too."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeVar

from fvvqa.media.colour import Encoding
from fvvqa.metrics.correspondence.cuts import follows_a_cut
from fvvqa.metrics.depth_weighted import thresholds
from fvvqa.metrics.depth_weighted.weights import Successive, Weights, known_depth
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import SHARE, option

depth_entry = partial(
    Entry,
    paper="Ekmekcioglu et al., Depth Based Perceptual Quality Assessment for Synthesised Camera Viewpoints",
    needs=("reference", "depth"),
    plane="luma",
    temporal=True,
    takes_mask=True,
    by_default=True,
)


@dataclass(frozen=True)
class Options(thresholds.Options):
    motion: float = option(5.0, "the change of luma, in 8-bit levels, above which a pixel counts as moving")
    temporal_weight: float = option(0.5, "the temporal term's share of a clip's score", SHARE)


OptionsT = TypeVar("OptionsT", bound=Options)


class Spatial(NamedTuple):
    value: float
    mean_weight: float


class Temporal(NamedTuple):
    value: float
    flagged: float  # the share of the picture


class DepthWeighted(Metric[OptionsT]):
    def start(self, first: FrameContext) -> None:
        self.ramp = thresholds.place_ramp(self.options, self.geometry, known_depth(first), first.warnings)  # eq. 2
        self.options = replace(self.options, zn=self.ramp.near, zf=self.ramp.far)

    def measure(self, context: FrameContext) -> dict[str, float]:
        name, share = self.entry.name, self.options.temporal_weight
        spatial = self._spatial_term(context)  # eq. 1
        temporal = self._temporal_term(context)  # eq. 3, 4
        return {
            name: (1 - share) * spatial.value + share * temporal.value,  # eq. 5
            f"{name}_spatial": spatial.value,
            f"{name}_temporal": temporal.value,
            f"{name}_flagged": temporal.flagged,
        }

    def values_of_a_still(self, values: dict[str, float]) -> dict[str, float]:
        name = self.entry.name
        del values[f"{name}_temporal"], values[f"{name}_flagged"]
        return values | {name: values[f"{name}_spatial"]}

    @abstractmethod
    def perfect(self, encoding: Encoding) -> float:
        """The value of a term without error."""

    @abstractmethod
    def spatial(self, context: FrameContext, weights: Weights) -> Spatial | None:
        """The weighted base metric; None if no pixel has weight."""

    @abstractmethod
    def temporal(self, frames: Successive, motion: float) -> Temporal:
        """The base metric between two distorted frames, with the error of the flagged pixels alone."""

    def _spatial_term(self, context: FrameContext) -> Spatial:
        name = self.entry.name
        if spatial := self.spatial(context, Weights.by_depth(context, self.ramp)):
            if spatial.mean_weight == 1 and self.geometry.camera:
                context.warnings.append(f"{name}: whole frames are nearer than zn. Are depth and baseline in mm?")
            return spatial
        context.warnings.append(f"{name}: where no pixel of a frame is nearer than zf, all count the same.")
        spatial = self.spatial(context, Weights.even(context))
        assert spatial
        return spatial

    def _temporal_term(self, context: FrameContext) -> Temporal:
        encoding = context.pair[0].encoding
        if frames := Successive.up_to(context):
            temporal = self.temporal(frames, self.options.motion * encoding.scale)
            if not (temporal.flagged and follows_a_cut(context)):
                return temporal
        return Temporal(self.perfect(encoding), 0)
