"""From a reader's samples to recordings: who watched what, in which units."""

from collections.abc import Iterator
from contextlib import nullcontext
from itertools import pairwise
from pathlib import PurePath

import numpy as np

from fvvqa.errors import InputError, blaming
from fvvqa.gaze import clock
from fvvqa.gaze.recording import Recording, Segment, Size
from fvvqa.gaze.samples import BETWEEN_FIXATIONS, UNCLASSIFIED, Samples, changes
from fvvqa.tables import numerals
from fvvqa.tables.selection import Floats, Labels, Mask

TYPICAL_PUPIL_MM = 4.0
USUAL_SCREEN = (1920, 1080)

_POSSIBLE_PUPIL_MM = (0.5, 20)
_FARTHEST = 1e30  # squares and sums of coordinates must stay finite
_FARTHEST_SHARE = 10  # of the screen; beyond it, someone has made them pixels


def recordings_of(name: str, samples: Samples, screen: Size | None) -> list[Recording]:
    """An export may hold several recordings, told apart by their own names or by their viewers'."""
    if not len(samples.rows):
        raise InputError("it has no gaze samples. Export the samples too, not the events alone.")
    samples.x[np.isnan(samples.y)] = np.nan
    lost = np.isnan(samples.x)
    if lost.all():
        raise InputError(f"it has no valid gaze: all of its {len(lost):,} samples are lost.")
    samples.y[lost] = np.nan
    for values in (samples.time, samples.x, samples.y):
        if max(np.fmax.reduce(values), -np.fmin.reduce(values)) > _FARTHEST:
            raise InputError(f"row {samples.rows[np.nanargmax(np.abs(values))]} has an impossibly large number.")
    if samples.normalised and np.median(np.abs(samples.x[~lost][::100])) < _FARTHEST_SHARE:
        if screen is None:
            samples.warnings.append("its gaze is in shares of a screen, taken to be 16:9. Give --screen WxH if not.")
        samples.x *= (screen or USUAL_SCREEN)[0]
        samples.y *= (screen or USUAL_SCREEN)[1]

    parts = list(_parts(samples))
    recordings = []
    for part in parts:
        labels = [label for column in (part.viewer, part.recording) if column and (label := column.at(0))]
        title = ", ".join(dict.fromkeys(labels)) if len(parts) > 1 else ""
        with blaming(title) if title else nullcontext():
            recordings.append(_recording(name, f"{name} ({title})" if title else name, part))
    return recordings


def _parts(samples: Samples) -> Iterator[Samples]:
    columns = [column for column in (samples.viewer, samples.recording) if column and len(column.names) > 1]
    if not columns:
        yield samples
        return
    keys = np.ravel_multi_index([column.codes for column in columns], [len(column.names) for column in columns])
    starts = np.flatnonzero(changes(keys))
    distinct, first = np.unique(keys[starts], return_index=True)
    if len(distinct) == len(starts):
        yield from (samples[start:stop] for start, stop in pairwise([*starts, len(keys)]))
    else:
        yield from (samples[np.flatnonzero(keys == key)] for key in distinct[np.argsort(first)])


def _recording(file: str, name: str, samples: Samples) -> Recording:
    starts = np.zeros(len(samples.rows), bool)
    starts[0] = True
    for column in filter(None, (samples.stimulus, samples.trial)):
        starts |= changes(column.codes)
    time, step = clock.milliseconds(samples, may_restart=starts)
    pupil = _pupil_mm(samples)
    return Recording(
        name=name,
        viewer=(samples.viewer and samples.viewer.at(0)) or name,
        format=samples.format,
        rate_hz=1000 / step,
        time_ms=time,
        x=samples.x,
        y=samples.y,
        pupil_mm=pupil,
        event_ms=_event_ms(samples, time, step, starts),
        segments=_segments(PurePath(file.removesuffix(".gz")).stem, samples, starts),
        warnings=[f"{file}: {warning}" for warning in samples.warnings],
    )


def _segments(file: str, samples: Samples, starts: Mask) -> list[Segment]:
    """Samples without a name lie between stimuli, unless none has one."""
    spans = list(pairwise([*np.flatnonzero(starts).tolist(), len(starts)]))
    for column in filter(None, (samples.stimulus, samples.trial)):
        if named := [(column.at(start), start, stop) for start, stop in spans if column.at(start)]:
            break
    else:
        named = [(file, 0, len(starts))]
    return [Segment(name, start, stop, _size(samples, slice(start, stop))) for name, start, stop in named]


def _size(samples: Samples, rows: slice) -> Size | None:
    width, height = (_side(column[rows]) if column else 0 for column in (samples.width, samples.height))
    return (width, height) if width and height else None


def _side(column: Labels) -> int:
    cells = (column.names[code] for code in column.codes[changes(column.codes)].tolist())
    sides = (numerals.parse(cell, decimal="") or 0 for cell in cells)  # 1.024 is no fraction here
    return next((round(side) for side in sides if 1 <= side < 1e6), 0)


def _pupil_mm(samples: Samples) -> Floats | None:
    pupil = samples.pupil
    if pupil is not None:
        pupil[np.isnan(samples.x) | (pupil > _FARTHEST)] = np.nan
    if pupil is None or (unseen := np.isnan(pupil)).all():
        samples.warnings.append("it has no pupil sizes, so QMET's pupil factor is 1.")
        return None
    low, high = _POSSIBLE_PUPIL_MM
    in_range = np.count_nonzero((pupil >= low) & (pupil <= high)) > np.count_nonzero(~unseen) / 2
    if not (samples.pupil_in_mm and in_range):
        pupil *= TYPICAL_PUPIL_MM / np.median(pupil[~unseen], overwrite_input=True)
        samples.warnings.append(
            f"its pupil sizes are not in mm, and were scaled to a median of {TYPICAL_PUPIL_MM:g} mm."
        )
    return pupil


def _event_ms(samples: Samples, time: Floats, step: float, segment_starts: Mask) -> Floats | None:
    """What lies between two fixations is a saccade, as far as it was seen."""
    durations, events = samples.event_ms, samples.events
    if events is not None and (events > BETWEEN_FIXATIONS).any():
        broken = segment_starts | ((events == BETWEEN_FIXATIONS) & changes(np.isnan(samples.x)))
        starts = np.flatnonzero(changes(events) | broken)
        counts = np.diff(starts, append=len(events))
        lengths = np.where(events[starts] == UNCLASSIFIED, np.nan, time[starts + counts - 1] - time[starts] + step)
        measured = np.repeat(lengths, counts)
        if durations is not None:
            np.copyto(measured, durations, where=durations > 0)
        return measured
    if durations is None or not (known := durations > 0).any():
        return None
    durations[~known] = np.nan
    return durations
