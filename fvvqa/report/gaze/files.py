"""QMET's results as files, by the ending of their names."""

from collections.abc import Sequence
from pathlib import Path

from fvvqa.gaze import GazeResult
from fvvqa.gaze.formats.pupil_core import pupil_file
from fvvqa.report.gaze import plot
from fvvqa.report.writers.formats import Formats
from fvvqa.report.writers.plotting import ENDINGS

FORMATS = Formats[GazeResult]({".json": GazeResult.to_json, ".csv": GazeResult.to_csv}, plot.render)


def check_outputs(paths: Sequence[Path], inputs: Sequence[str | None]) -> None:
    FORMATS.check(paths, [*inputs, *(str(pupils) for name in inputs if name and (pupils := pupil_file(name)))])


def write_result(result: GazeResult, paths: Sequence[Path]) -> list[str]:
    """Returns warnings of what a plot has no room for."""
    FORMATS.write(result, paths)
    cut = [path for path in paths if path.suffix.lower() in ENDINGS and len(result.stimuli) > plot.MOST_STIMULI]
    return [f"{path}: it shows the first {plot.MOST_STIMULI} of {len(result.stimuli)} stimuli." for path in cut]
