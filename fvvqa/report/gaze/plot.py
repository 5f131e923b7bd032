"""A row for each stimulus: its viewers' scan paths, and the four features over time."""

from typing import TYPE_CHECKING

import numpy as np

from fvvqa.errors import printable
from fvvqa.gaze import GazeResult
from fvvqa.gaze.features import FEATURES, ScanPath
from fvvqa.report.writers import plotting
from fvvqa.tables.selection import Floats, Integers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_STIMULI = 24
_MOST_POINTS = 5000  # of a scan path
_MOST_BINS = 80  # of a feature; each is a mean, since the points themselves would fill the panel


def render(result: GazeResult, ending: str) -> bytes:
    """Without pyplot, so that no window opens and no global state changes."""
    from matplotlib.figure import Figure

    stimuli = result.stimuli[:MOST_STIMULI]
    viewers = list(dict.fromkeys(row["viewer"] for row in result.recordings))
    figure = Figure((15, 0.3 + 2.6 * len(stimuli)), layout="constrained")
    grid = figure.subplots(len(stimuli), 5, squeeze=False, width_ratios=[1.3, 1, 1, 1, 1])
    for stimulus, panels in zip(stimuli, grid, strict=True):
        for segment, path in zip(result.segments, result._paths, strict=True):
            if path and segment["name"] == stimulus["name"]:
                colour = f"C{viewers.index(segment['viewer']) % 10}"
                _draw(list(panels), path, segment["start_s"], colour, result.settings["options"]["rate"])
        panels[0].set_title(
            f"{printable(stimulus['name'])[:30]}: QMET {stimulus['qmet']:.3f}", loc="left", parse_math=False
        )
        panels[0].set_aspect("equal", "datalim")
        panels[0].invert_yaxis()
        panels[0].locator_params(nbins=4)
        for name, panel in zip(FEATURES, panels[1:], strict=True):
            panel.set(ylim=(-0.02, 1.02), xlabel="seconds")
            panel.set_title(f"{name}: Q {stimulus['feature_scores'][name]:.3f}", loc="left")
            if all(np.isnan(line.get_ydata()).all() for line in panel.lines):
                panel.set(xticks=[], yticks=[], xlabel="")
                panel.text(0.5, 0.5, "not recorded", ha="center", transform=panel.transAxes)
        for panel in panels:
            panel.spines[["top", "right"]].set_visible(False)
    return plotting.saved(figure, ending, dpi=100)


def _draw(panels: list["Axes"], path: ScanPath, start_s: float, colour: str, rate: float) -> None:
    """Lines break at gaps."""
    stride = 1 + len(path.x) // _MOST_POINTS
    gaps = np.flatnonzero(np.diff(path.time_s[::stride]) > (stride + 0.5) / rate) + 1
    x, y = (np.insert(values[::stride], gaps, np.nan) for values in (path.x, path.y))
    panels[0].plot(x, y, ".-", color=colour, linewidth=0.5, markersize=1.5, alpha=0.6)

    elapsed = np.maximum(path.time_s - start_s, 0)
    width = max(float(elapsed[-1]) / _MOST_BINS, 2 / rate)
    bins = np.minimum(elapsed / width, _MOST_BINS - 1).astype(int)
    for panel, values in zip(panels[1:], path.features, strict=True):
        means = _means(values, bins)
        panel.plot(width * (np.arange(len(means)) + 0.5), means, ".-", color=colour, lw=1, ms=1.5, alpha=0.8)


def _means(values: Floats, bins: Integers) -> Floats:
    counts = np.bincount(bins)
    return np.bincount(bins, values) / np.where(counts, counts, np.nan)
