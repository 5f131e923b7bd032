"""QMET's results as plain text for a terminal."""

from typing import Any

from fvvqa.errors import printable
from fvvqa.gaze import GazeResult
from fvvqa.gaze.features import FEATURES
from fvvqa.report.writers.text import table


def summary(result: GazeResult) -> str:
    """The recordings; then the segments of a single one, or the stimuli of several."""
    parts = [_recordings(result), _segments(result) if len(result.recordings) == 1 else _stimuli(result)]
    if result.separation:
        parts.append(_separation(result.separation))
    return "\n\n".join([*parts, f"qmet  {result.scores['qmet']:.4f}  higher is meant to be better"])


def _recordings(result: GazeResult) -> str:
    rows = [
        [
            printable(row["name"]),
            row["format"],
            f"{row['rate_hz']:.0f}",
            *(f"{row[count]:,}" for count in ("samples", "lost", "outside_segments")),
            _number(row["qmet"], 4),
        ]
        for row in result.recordings
    ]
    return table([["recording", "format", "Hz", "samples", "lost", "in no segment", "qmet"], *rows], "<<>>>>>")


def _segments(result: GazeResult) -> str:
    rows = [
        [
            printable(row["name"]),
            "x".join(map(str, row["size"] or "-")),
            f"{row['samples']:,}",
            f"{row['valid_share']:.1%}",
            _number(row["pupil_mm"], 2),
            *(_number(row["features"] and row["features"][name], 3) for name in FEATURES),
            _number(row["qmet"], 4),
        ]
        for row in result.segments
    ]
    return table([["segment", "size", "samples", "valid", "pupil mm", *"LAPT", "qmet"], *rows], "<<" + ">" * 8)


def _stimuli(result: GazeResult) -> str:
    rows = [
        [
            printable(row["name"]),
            str(row["viewers"]),
            _number(row["qmet"], 4),
            " to ".join(_number(end, 4) for end in row["ci95"] or [None]),
        ]
        for row in result.stimuli
    ]
    return table([["stimulus", "viewers", "qmet", "95% interval"], *rows], "<>><")


def _separation(measures: dict[str, Any]) -> str:
    rows = [
        [
            printable(level["name"]),
            str(len(level["stimuli"])),
            _number(level["qmet"], 4),
            *(_number(level[key], 1, "%") for key in ("variation", "to_next")),
        ]
        for level in measures["levels"]
    ]
    levels = table([["level", "stimuli", "qmet", "varies by", "drop to next"], *rows], "<>>>>")
    return f"{levels}\nbest to worst: {measures['best_to_worst']:.1f}% on average, {measures['widest']:.1f}% at most"


def _number(value: float | None, decimals: int, unit: str = "") -> str:
    return "-" if value is None else f"{value:.{decimals}f}{unit}"
