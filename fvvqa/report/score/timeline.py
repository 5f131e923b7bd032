"""Each metric along the clip. A long clip is drawn in steps of several frames, each with its least and greatest."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from fvvqa._typing import Array
from fvvqa.report.html import plots
from fvvqa.report.html.markup import Content, Markup, tag
from fvvqa.report.html.page import choices, section
from fvvqa.report.html.plots import Axis
from fvvqa.report.writers import readings, text
from fvvqa.scoring import Result

MOST_STEPS = 600


def timeline(result: Result, columns: dict[str, str], first: str, pinned: Sequence[int]) -> Markup:
    """`columns` names each metric's per-frame value; `pinned` has the frames whose pictures are shown."""
    steps = _Steps(result.frame_numbers)
    lanes = {name: _Lane(result, name, column, steps) for name, column in columns.items()}
    faces: dict[str, Content] = {
        name: (name, tag("output", data_readings=json.dumps(lane.readings()))) for name, lane in lanes.items()
    }
    pins = (
        tag("circle.pin", tag("title", f"frame {frame}"), cx=plots.percent(steps.axis.share(frame)), cy=0, r=4.5)
        for frame in pinned
    )
    cursor = tag(
        "input.unseen",
        type="range",
        max=steps.count - 1,
        value=0,
        aria_label="Place in the clip",
        data_frames=steps.frames,
        data_stride=steps.stride,
    )
    note = "Dots mark the frames shown below."
    if steps.stride > 1:
        note += f" Each step spans {steps.stride:,} frames, from their least value to their greatest."
    return section(
        "Timeline",
        choices("lane", "Metric on the timeline", faces, first),
        tag(
            "div.track",
            (tag("div", lane.plot(), data_lane=name, hidden=name != first) for name, lane in lanes.items()),
            tag("div.surface", tag("svg.pins", pins, aria_hidden="true"), tag("div.cursor", tag("output")), cursor),
        ),
        (tag("div.under", lane.caption(), data_lane=name, hidden=name != first) for name, lane in lanes.items()),
        note=note,
        id="timeline",
    )


class _Steps:
    """A step whose frames a mask has all left out is not drawn. The others are `scored`, and begin at `starts`."""

    def __init__(self, numbers: Sequence[int]) -> None:
        self.frames = numbers[-1] + 1
        self.axis = Axis.of_frames(self.frames)
        self.stride = -(-self.frames // MOST_STEPS)
        self.count = -(-self.frames // self.stride)
        self.scored, self.starts = np.unique(np.asarray(numbers) // self.stride, return_index=True)
        self.across = np.linspace(0, 100, self.count)[self.scored]


class _Lane:
    def __init__(self, result: Result, name: str, column: str, steps: _Steps) -> None:
        self._name, self._steps, self._about = name, steps, result.settings["metrics"][name]
        self._values = np.asarray(result.column(column))
        self._worst = readings.worst_frame(result, column, higher_is_better=self._about["higher_is_better"])
        self._lows, self._highs = (pick.reduceat(self._values, steps.starts) for pick in (np.minimum, np.maximum))
        by_kind = readings.losses_by_frame(result) if name == readings.explained(result.scores) else {}
        self._losses = [
            (series, kind, np.asarray(lost))
            for series, (kind, lost) in enumerate(by_kind.items())
            if max(lost) >= readings.UNSEEN_LOSS
        ]

    def readings(self) -> list[str]:
        found = ["left out"] * self._steps.count
        for step, *extremes in zip(self._steps.scored, self._lows, self._highs, strict=True):
            found[step] = " to ".join(dict.fromkeys(text.number(value, self._about) for value in extremes))
        return found

    def plot(self) -> Markup:
        is_explained = self._name in readings.EXPLAINED
        y = Axis.around(self._about["range"] if is_explained else self._values)
        across, lows, highs = self._steps.across, y.share(self._lows), y.share(self._highs)
        worst = lows if self._about["higher_is_better"] else highs
        return plots.plot(
            self._steps.axis,
            y,
            f"{self._name} by frame. {self._extreme()}",
            self._lost_from_the_top(y),
            plots.band("spread", across, lows, highs) if self._steps.stride > 1 else None,
            plots.shape("polyline.trace", across, worst),
        )

    def caption(self) -> Content:
        kinds = plots.key((series, kind) for series, kind, _ in self._losses) if self._losses else None
        return tag("p.note", f"{self._name}: {text.legend(self._name, self._about)}. {self._extreme()}"), kinds

    def _extreme(self) -> str:
        frame, value = self._worst
        return f"The worst is {text.number(value, self._about)}, at frame {frame}."

    def _lost_from_the_top(self, y: Axis) -> Iterator[Markup]:
        """The kinds of damage in each step's worst frame, stacked from the perfect score down to its own."""
        starts = self._steps.starts
        frames = [start + run.argmin() for start, run in zip(starts, np.split(self._values, starts[1:]), strict=True)]
        ceiling: Array = np.full(len(starts), y.high)
        for series, _, lost in self._losses:
            floor = ceiling - lost[frames]
            yield plots.band(f"loss.series-{series}", self._steps.across, y.share(floor), y.share(ceiling))
            ceiling = floor
