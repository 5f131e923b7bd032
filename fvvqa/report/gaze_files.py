"""QMET's results as files, by the ending of their names."""

from collections.abc import Sequence
from pathlib import Path

from fvvqa.gaze import GazeResult
from fvvqa.gaze.formats.pupil_core import pupil_file
from fvvqa.media.output import Content, check_ending, check_output, write_whole
from fvvqa.report import plotting

_TEXTS = {".json": GazeResult.to_json, ".csv": GazeResult.to_csv}


def check_outputs(paths: Sequence[Path], inputs: Sequence[str | None]) -> None:
    inputs = [*inputs, *(str(pupils) for name in inputs if name and (pupils := pupil_file(name)))]
    for path in paths:
        if check_ending(path, (*_TEXTS, *plotting.ENDINGS)) not in _TEXTS:
            plotting.check_matplotlib(path)
        check_output(path, inputs)


def write_result(result: GazeResult, paths: Sequence[Path]) -> list[str]:
    """Write all of the files or none. Returns warnings of what a plot has no room for."""
    contents: dict[Path, Content] = {}
    warnings = []
    for path in paths:
        if (ending := path.suffix.lower()) in _TEXTS:
            contents[path] = _TEXTS[ending](result)
            continue
        from fvvqa.report import gaze_plot

        contents[path] = gaze_plot.render(result, ending)
        if len(result.stimuli) > gaze_plot.MOST_STIMULI:
            warnings.append(f"{path}: it shows the first {gaze_plot.MOST_STIMULI} of {len(result.stimuli)} stimuli.")
    write_whole(contents)
    return warnings
