"""Segments given as time ranges, in seconds from a recording's first sample."""

import math
import os
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any, NamedTuple

from fvvqa.errors import InputError
from fvvqa.gaze.recording import Recording, Segment
from fvvqa.tables import read_table

_SLACK_MS = 1e-6  # 0.1 s is not quite 100 ms


class Range(NamedTuple):
    name: str
    start_s: float
    end_s: float
    viewer: str = ""  # everyone


def ranges_of(given: Any, warnings: list[str]) -> list[Range]:
    """From {name: (start, end)}, from (name, start, end) triples, or from a table with those columns."""
    rows: Iterable[Any] = given
    if isinstance(given, str | os.PathLike):
        table = read_table(given, expect=["start_s"])
        warnings += table.warnings
        columns = [table.text(table.find("stimulus") or "name"), table.numbers("start_s"), table.numbers("end_s")]
        rows = zip(*columns, *([table.text("viewer")] if table.find("viewer") else []), strict=True)
    try:
        if isinstance(given, Mapping):
            rows = [(name, *span) for name, span in given.items()]
        ranges = [Range(str(name), float(start), float(end), *viewer) for name, start, end, *viewer in rows]
    except (TypeError, ValueError):
        raise InputError("a segment is a name, a start and an end, the last two in seconds.") from None
    for name, start, end, _ in ranges:
        if not 0 <= start < end < math.inf:
            raise InputError(
                f"the segment {name!r} must start at 0 or later and end after that, not {start:g} to {end:g}."
            )
    return ranges


def segments_in(recording: Recording, ranges: Iterable[Range], warnings: list[str]) -> list[Segment]:
    """A range holds its start but not its end. It has the video size of the stimulus in its middle."""
    file = PurePath(recording.name)
    own = [span for span in ranges if span.viewer in ("", recording.viewer, file.name, file.stem)]
    if not own:
        raise InputError(f"{recording.name}: no segment is given for the viewer {recording.viewer!r}.")
    last_s = (recording.time_ms[-1] + 1000 / recording.rate_hz) / 1000
    segments = []
    for name, start_s, end_s, _ in own:
        start, stop = recording.time_ms.searchsorted([1000 * start_s - _SLACK_MS, 1000 * end_s - _SLACK_MS]).tolist()
        if start == stop:
            raise InputError(
                f"{recording.name}: it has no samples from {start_s:g} to {end_s:g} s, for the segment {name!r}. "
                f"Times count from its first sample, and it lasts {last_s:.1f} s."
            )
        if end_s > last_s + 0.5:
            warnings.append(f"{recording.name}: it ends at {last_s:.1f} s, before the segment {name!r} does.")
        sizes = (shown.size for shown in recording.segments if shown.start <= (start + stop) // 2 < shown.stop)
        segments.append(Segment(name, start, stop, next(sizes, None)))
    return segments
