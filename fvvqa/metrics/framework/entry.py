"""What is known of a metric before it runs. Its function, help, completions and reference page follow from this."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from fvvqa.metrics.framework.options import NoOptions
from fvvqa.models.linear import LinearModel

if TYPE_CHECKING:
    from fvvqa.models.kinds import Model


class MapScale(NamedTuple):
    meaning: str
    top: float  # of the colour scale, which is fixed so that any two maps compare


@dataclass(frozen=True)
class Entry:
    name: str
    summary: str
    paper: str = ""
    options: type[Any] = NoOptions
    _: KW_ONLY
    first_options: tuple[str, ...] | None = None  # if more came after its release, which are recorded only when set
    needs: tuple[Literal["reference", "depth", "neighbour"], ...] = ()
    higher_is_better: bool = True
    range: tuple[float | None, float | None] = (0, None)
    unit: str = ""
    plane: str = ""  # such as "luma", if others compute a metric of this name on other samples
    window: str = ""  # if others compute it with another
    shown_options: tuple[str, ...] = ()  # those on which papers differ, and that stand beside each score
    least_side: int = 1
    least_frames: int = 1  # at an unknown frame rate: see `Metric.frames_needed`
    for_stills: str = ""  # the metric to suggest for shorter clips
    pooled_only: bool = False  # it has no values until `pool`, though it takes stills
    temporal: bool = False  # it reads `FrameContext.previous`
    takes_mask: bool = False  # it reads `FrameContext.mask`, and nothing that the mask leaves out changes its values
    takes_graded_mask: bool = False  # it weights pixels by `Mask.weights`
    lookahead: int = 1  # frames in flight beyond one for each thread; more helps if `update_in_order` is uneven
    in_bands: bool = False  # a large frame keeps all threads busy by its `row_bands`, or costs less than reading it
    pixels_ahead: int | None = None  # the most in frames that wait or run beside one more, if each takes much memory
    own_threads: bool = False  # a library does its work, on as many threads as `FrameContext.threads`
    by_default: bool = False  # it runs without -m, if its inputs are there
    map: MapScale | None = None  # if it has a damage map
    index: Mapping[str, float] | None = None  # if it takes a linear model: its features' weights without one
    model: "type[Model] | None" = None  # the kind of model that it needs; one is shipped
    free_options: tuple[str, ...] = ()  # those on which no model depends
    feature_version: int = 1  # rises when a feature changes, so that an older model is refused

    @property
    def model_kind(self) -> "type[Model] | None":
        return LinearModel if self.index else self.model

    @property
    def is_late(self) -> bool:
        """Whether its frames' values are known only at the end."""
        return self.pooled_only or self.least_frames > 1

    @property
    def direction(self) -> str:
        return direction(self.higher_is_better, *self.range)

    def variant(self, options: Mapping[str, Any]) -> str:
        """What must stand beside a score for it to be compared with another tool's, such as "luma, equirectangular"."""
        projection = (options["projection"] or "projection by item") if "projection" in options else ""
        shown = [f"{name}={options[name]}" if options.get(name) else f"{name} by item" for name in self.shown_options]
        weights, rgb = options.get("weights"), options.get("planes") == "rgb"
        combined = f"{'RGB' if rgb else 'YCbCr'} {weights or '1:1:1'}" if rgb or (weights and self.plane) else ""
        method = (options["variant"] or "variant by item") if "variant" in options else ""
        return ", ".join(filter(None, [combined or self.plane, projection, method, *shown]))

    def describe(self) -> dict[str, Any]:
        return {
            "summary": self.summary,
            "inputs": ["distorted", *self.needs],
            "higher_is_better": self.higher_is_better,
            "range": list(self.range),
            "unit": self.unit,
            "least_frames": self.least_frames,
            "takes_mask": self.takes_mask,
            "default": self.by_default,
            "paper": self.paper,
            "options": {
                entry.name: {
                    "default": entry.default,
                    "values": str(entry.metadata["values"]),
                    "meaning": entry.metadata["meaning"],
                }
                for entry in fields(self.options)
            },
        }


def direction(higher_is_better: bool, low: float | None, high: float | None) -> str:
    if higher_is_better:
        return "higher is better" + ("" if high is None else f", up to {high:g}")
    return "lower is better" + ("" if low is None else f", down to {low:g}")
