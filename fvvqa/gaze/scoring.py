"""QMET for each segment, each recording, and each stimulus over its viewers."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from numbers import Real
from statistics import fmean, stdev
from typing import Any

import numpy as np

from fvvqa.errors import InputError
from fvvqa.gaze.features import FEATURES, Options, ScanPath, scan_paths
from fvvqa.gaze.ranges import ranges_of, segments_in
from fvvqa.gaze.reading import read_gaze, size_of
from fvvqa.gaze.recording import Recording, Segment, Size
from fvvqa.gaze.result import GazeResult
from fvvqa.gaze.samples import mean_of_known
from fvvqa.gaze.separation import separation
from fvvqa.log import log_warnings
from fvvqa.metrics.framework.options import parse_options

_SHORTEST_FIXATION_MS = 50
_SLOWEST = 0.75  # of the rate of resampling
_NUMBERED = re.compile(r"(?:block|trial)?[ _:-]*\d+", re.IGNORECASE)

Row = dict[str, Any]


def qmet(gaze: Any, **keywords: Any) -> float:
    """QMET of one recording, or the mean of several; higher is meant to be better (doi:10.1007/978-3-319-75786-5_20).

    A keyword is an argument of `score_gaze`, or else an option. Warnings go to the logger "fvvqa".
    """
    arguments = {name: keywords.pop(name) for name in list(keywords) if name in (score_gaze.__kwdefaults__ or ())}
    result = score_gaze(gaze, options={**(arguments.pop("options", None) or {}), **keywords}, **arguments)
    log_warnings(result.warnings)
    return result.scores["qmet"]


def score_gaze(
    gaze: Any,
    *,
    size: str | Size | None = None,
    screen: str | Size | None = None,
    columns: Mapping[str, str] | None = None,
    time_unit: str | None = None,
    segments: Any = None,
    levels: Mapping[str, str] | None = None,
    options: Mapping[str, object] | None = None,
) -> GazeResult:
    """Score a `Recording`, anything that `read_gaze` takes, or a list of those.

    `size` is the video's, and the screen's too unless that is given. `segments` replaces the export's own with time
    ranges: {name: (start, end)} in seconds, or the path of a table. `levels` maps levels of quality, the best first,
    to globs of their stimuli.
    """
    settled, video = parse_options(Options, "qmet", options or {}), size_of(size)
    warnings: list[str] = []
    ranges = None if segments is None else ranges_of(segments, warnings)
    recording_rows, segment_rows, paths = [], [], []
    for recordings in _sources(gaze, columns=columns, time_unit=time_unit, screen=screen or size):
        for recording in recordings:
            spans = recording.segments if ranges is None else segments_in(recording, ranges, warnings)
            spans = [replace(span, size=video or span.size) for span in spans]
            own_paths = scan_paths(recording, spans, settled)
            rows = [_segment_row(recording, *pair, settled) for pair in zip(spans, own_paths, strict=True)]
            recording_rows.append(_recording_row(recording, rows))
            segment_rows += rows
            paths += own_paths
            warnings += [*recording.warnings, *_doubts(recording, rows, settled)]
        if all(row["qmet"] is None for row in recording_rows[-len(recordings) :]):
            raise InputError(
                f"{recordings[0].name}: it has too little valid gaze: no three points in a row at {settled.rate:g} Hz."
            )
        del recordings, recording  # before the next file is read

    stimuli = [_stimulus_row(name, rows) for name, rows in _grouped(segment_rows, "name").items()]
    warnings += _pooling_doubts(stimuli)
    return GazeResult(
        scores={"qmet": fmean(row["qmet"] for row in recording_rows if row["qmet"] is not None)},
        stimuli=stimuli,
        recordings=recording_rows,
        segments=segment_rows,
        separation=separation({row["name"]: row["qmet"] for row in stimuli}, levels) if levels else None,
        settings={
            "size": video and list(video),
            "screen": list(size_of(screen or size) or ()) or None,
            "columns": dict(columns or {}),
            "time_unit": time_unit,
            "segments": ranges and [span._asdict() for span in ranges],
            "levels": dict(levels or {}),
            "options": asdict(settled),
        },
        warnings=list(dict.fromkeys(warnings)),
        _paths=paths,
    )


def _sources(gaze: Any, **reading: Any) -> Iterator[list[Recording]]:
    """A list is several sources, unless it is the rows of one array."""
    sources = list(gaze) if isinstance(gaze, list | tuple | Iterator) else [gaze]
    if not sources:
        raise InputError("there is no recording to score.")
    first = sources[0].tolist() if isinstance(sources[0], np.ndarray) and sources[0].size <= 4 else sources[0]
    if isinstance(first, list | tuple) and first and isinstance(first[0], Real):
        sources = [sources]
    for number, source in enumerate(sources, 1):
        name = "gaze" if len(sources) == 1 else f"gaze {number}"
        yield [source] if isinstance(source, Recording) else read_gaze(source, name=name, **reading)


def _segment_row(recording: Recording, segment: Segment, path: ScanPath | None, options: Options) -> Row:
    samples = segment.stop - segment.start
    lost = int(np.count_nonzero(np.isnan(recording.x[segment.samples])))
    pupils = None if recording.pupil_mm is None else recording.pupil_mm[segment.samples]
    row = {
        "name": segment.name,
        "recording": recording.name,
        "viewer": recording.viewer,
        "start_s": float(recording.time_ms[segment.start]) / 1000,
        "end_s": float(recording.time_ms[segment.stop - 1]) / 1000 + 1 / recording.rate_hz,
        "size": segment.size and list(segment.size),
        "samples": samples,
        "lost": lost,
        "valid_share": 1 - lost / samples,
        "pupil_mm": mean_of_known(pupils),
        "points": len(path.x) if path else 0,
    }
    if path is None:
        return row | dict.fromkeys(("radius", "tracker_events", "qmet", "features", "feature_scores"))
    factors = path.factors(options)
    return row | {
        "radius": path.radius,
        "tracker_events": path.tracker_share,
        "qmet": float(factors.prod(axis=0).mean()),
        "features": _by_feature(path.features.mean(axis=1).tolist()),
        "feature_scores": _by_feature(factors.mean(axis=1).tolist()),
    }


def _recording_row(recording: Recording, segments: Sequence[Row]) -> Row:
    scored = [row for row in segments if row["qmet"] is not None]
    return {
        "name": recording.name,
        "viewer": recording.viewer,
        "format": recording.format,
        "rate_hz": recording.rate_hz,
        "samples": len(recording.x),
        "lost": int(np.count_nonzero(np.isnan(recording.x))),
        "outside_segments": max(0, len(recording.x) - sum(row["samples"] for row in segments)),
        "qmet": _pooled(scored)[0] if scored else None,
    }


def _stimulus_row(name: str, segments: Sequence[Row]) -> Row:
    """Each viewer counts once, however often and however long they watched."""
    scores, *singles = zip(*map(_pooled, _grouped(segments, "viewer").values()), strict=True)
    return {
        "name": name,
        "viewers": len(scores),
        "qmet": fmean(scores),
        "ci95": _interval(scores),
        "feature_scores": _by_feature(list(map(fmean, singles))),
    }


def _grouped(segments: Sequence[Row], key: str) -> dict[str, list[Row]]:
    """Those with a score."""
    groups: dict[str, list[Row]] = {}
    for row in segments:
        if row["qmet"] is not None:
            groups.setdefault(row[key], []).append(row)
    return groups


def _pooled(segments: Sequence[Row]) -> list[float]:
    """QMET, then the single-feature scores, weighted by valid samples."""
    scores = [[row["qmet"], *row["feature_scores"].values()] for row in segments]
    weights = np.array([row["samples"] - row["lost"] for row in segments])
    return list((np.transpose(scores) * (weights / weights.sum())).sum(axis=1).tolist())


def _interval(scores: Sequence[float]) -> list[float] | None:
    """Student's, of the mean."""
    if len(scores) < 2:
        return None
    from scipy.special import stdtrit

    half = float(stdtrit(len(scores) - 1, 0.975)) * stdev(scores) / math.sqrt(len(scores))
    return [fmean(scores) - half, fmean(scores) + half]


def _by_feature(values: Sequence[float]) -> dict[str, float | None]:
    return {name: None if math.isnan(value) else value for name, value in zip(FEATURES, values, strict=True)}


def _doubts(recording: Recording, segments: Sequence[Row], options: Options) -> Iterator[str]:
    scored = [row for row in segments if row["qmet"] is not None]
    has_pupils = recording.pupil_mm is not None
    cases = {
        "too little valid gaze, and no score,": [row for row in segments if row["qmet"] is None],
        "less than a second of gaze to score": [row for row in scored if row["points"] < options.rate],
        "more lost samples than valid ones": [row for row in scored if row["valid_share"] < 0.5],
        "no pupil sizes, and a pupil factor of 1,": [row for row in scored if has_pupils and row["pupil_mm"] is None],
    }
    for case, rows in cases.items():
        if rows:
            yield f"{recording.name}: it has {case} in {_listed([row['name'] for row in rows])}."
    if recording.rate_hz < _SLOWEST * options.rate:
        yield (
            f"{recording.name}: it has only {recording.rate_hz:.0f} samples a second. "
            "The points put between them never turn, which raises the score."
        )
    if options.events == "tracker" and recording.event_ms is not None:
        durations = recording.event_ms[:: 1 + len(recording.event_ms) // 10_000]
        if len(known := durations[durations > 0]) and np.median(known) < _SHORTEST_FIXATION_MS:
            yield f"{recording.name}: its own events are too short to be fixations. Try --set events=velocity."


def _pooling_doubts(stimuli: Sequence[Row]) -> Iterator[str]:
    numbered = [row["name"] for row in stimuli if row["viewers"] > 1 and _NUMBERED.fullmatch(row["name"])]
    if numbered:
        yield (
            f"the trials {_listed(numbered)} were pooled over viewers by their numbers. "
            "If viewers saw the stimuli in different orders, give --column stimulus=NAME."
        )


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:3])) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
