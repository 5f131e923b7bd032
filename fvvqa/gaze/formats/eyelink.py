"""EyeLink ASC, as edf2asc writes it: lines of samples, among lines that start with a keyword."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from fvvcore.fields import Kind
from fvvqa.errors import InputError
from fvvqa.gaze.formats.eyelink_trials import Trials
from fvvqa.gaze.samples import Samples, both_eyes
from fvvqa.tables.scanning import Chunk, scan
from fvvqa.tables.selection import Floats, Integers, Mask
from fvvqa.tables.source import Source

_SIGNS = re.compile(
    rb"(?:^|\r)(?:\*\* (?:CONVERTED FROM|TYPE: EDF)|MSG[ \t]+\d|START[ \t]+\d.*(?:LEFT|RIGHT)|SAMPLES[ \t]+GAZE)"
    rb"|\A\d[\d.]*(?:\t *[-\d.]+){3,}\t[.ICR]{3,5}\s",
    re.MULTILINE,
)
_KEYWORDS = b"SFIX SSACC SBLINK EBLINK INPUT BUTTON PRESCALER VPRESCALER EVENTS".split()
_COLUMNS = range(7)  # the time, then x, y and pupil of each eye; what follows varies, and is not needed
_NO_PLACE = 32767  # from here on: the tracker's codes for a lost sample


def is_asc(head: bytes) -> bool:
    return bool(_SIGNS.search(head[: 1 << 16]))


def read(source: Source, stimulus_variable: str | None) -> Samples:
    blocks: Iterator[bytes] = source.blocks()
    if source.head.count(b"\r", 0, 1 << 16) > 4 * source.head.count(b"\n", 0, 1 << 16):
        blocks = (block.replace(b"\r", b"\n") for block in blocks)
    reader = _Reader(Trials(stimulus_variable))
    for chunk in scan(blocks, " ", _COLUMNS):
        reader.take(chunk)
    return reader.finish()


@dataclass
class _Block:
    """From START to END. Each has its own eyes and pupil measure."""

    first: int  # sample
    eyes: int = 0  # unknown
    area: bool = True
    events: dict[bytes, list[tuple[float, float, float]]] = field(default_factory=dict)  # start, end, duration by eye


class _Reader:
    def __init__(self, trials: Trials) -> None:
        self._trials = trials
        self._blocks = [_Block(0)]  # a file of samples alone has no START
        self._open = False
        self._count = 0
        self._in_message = False
        self._warnings: list[str] = []
        self._rows: list[Integers] = []
        self._columns: list[list[Floats]] = [[], [], [], []]

    def take(self, chunk: Chunk) -> None:
        """Samples go in bulk. Only the other lines are looked at one by one."""
        text, fields = chunk.text, chunk.fields
        starts = fields.spans[0, :, 0]
        unindented = (starts == 0) | (np.frombuffer(text, np.uint8)[starts - 1] == ord("\n"))
        is_sample = unindented & (fields.values[0] >= 0) & _has_fields(chunk, 4)
        samples, others = np.flatnonzero(is_sample), np.flatnonzero(~is_sample)
        passed, taken, last = self._count, 0, -1
        for order, (row, start) in enumerate(zip(others.tolist(), starts[others].tolist(), strict=True)):
            stop = text.find(b"\n", start)
            line = text[start:stop] if stop >= 0 else text[start:]
            if line.startswith(b"START"):
                self._add(chunk, samples[taken : row - order])
                taken = row - order
            self._in_message &= row == last + 1
            if not self._understand(line, passed + row - order) and line[:1].isdigit() and self._open:
                raise _damaged(chunk.rows[row])
            last = row
        self._in_message &= last == len(is_sample) - 1
        self._add(chunk, samples[taken:])

    def finish(self) -> Samples:
        if not self._count:
            raise InputError("it has no gaze samples. Run edf2asc again, without -e or -ns.")
        if self._open:
            self._warnings.append("its last block has no END. Was it cut short?")
        time, x, y, pupil = (np.concatenate(self._columns.pop(0)) for _ in range(4))
        durations = np.full(len(time), np.nan)
        stops = [*(block.first for block in self._blocks[1:]), len(time)]
        is_area = np.zeros(len(time), bool)
        for block, stop in zip(self._blocks, stops, strict=True):
            is_area[block.first : stop] = block.area
            _mark_events(block, time[block.first : stop], durations[block.first : stop])
        if is_area.any() and not is_area.all():  # the two measures have no common unit
            for part in (is_area, ~is_area):
                if len(seen := pupil[part & (pupil > 0)]):
                    pupil[part] /= np.median(seen)
        stimulus, trial = self._trials.labels(time, self._warnings)
        return Samples(
            format="EyeLink ASC",
            rows=np.concatenate(self._rows),
            time=time,
            time_unit="ms",
            x=x,
            y=y,
            pupil=pupil,
            pupil_in_mm=False,
            event_ms=durations,
            stimulus=stimulus,
            trial=trial,
            warnings=list(dict.fromkeys(self._warnings)),
        )

    def _understand(self, line: bytes, sample: int) -> bool:
        """Whether the line has a keyword, or goes on with a message. `sample` is the next one's index."""
        keyword, *words = line.split() or [b""]
        block = self._blocks[-1]
        if keyword == b"MSG":
            self._trials.message(line, sample)
        elif keyword in (b"EFIX", b"ESACC"):
            with suppress(ValueError):  # the velocity threshold will stand in
                start, end, duration = (float(word.replace(b",", b".")) for word in words[1:4])
                block.events.setdefault(words[0], []).append((start, end, duration))
        elif keyword == b"START" and line[:5] == keyword and words and words[0][:1].isdigit():
            self._blocks.append(_Block(sample, _eyes(words)))
            self._trials.start_block(sample)
            self._open = True
        elif keyword == b"END" and words and words[0][:1].isdigit():
            self._open = False
        elif keyword == b"SAMPLES" and _eyes(words):
            block.eyes = _eyes(words)
            if words[0] == b"PUPIL":
                self._warnings.append("its samples are places in the eye camera, not gaze. Run edf2asc without -sp.")
        elif keyword == b"PUPIL":
            block.area = b"DIAMETER" not in words
        elif keyword not in _KEYWORDS:
            return self._in_message
        self._in_message = keyword == b"MSG"
        return True

    def _add(self, chunk: Chunk, rows: Integers) -> None:
        if not len(rows):
            return
        block, values = self._blocks[-1], chunk.fields.values.take(rows, axis=1)
        block.eyes = block.eyes or _eyes_by_flags(chunk, rows[0])
        if block.eyes == 2 and not (whole := _has_fields(chunk, 7)[rows]).all():
            raise _damaged(chunk.rows[rows[whole.argmin()]])
        eyes = values[1 : 1 + 3 * block.eyes].reshape(block.eyes, 3, -1)
        for x, y, pupil in eyes:
            # edf2asc -miss puts a value of the user's choice in place of each point.
            lost = ~((np.abs(x) < _NO_PLACE) & (np.abs(y) < _NO_PLACE)) | ((x == y) & ~(pupil > 0))
            x[lost] = y[lost] = pupil[lost | (pupil <= 0)] = np.nan
            if block.area:
                np.sqrt(pupil, out=pupil)
        mean = both_eyes(eyes[0], eyes[1] if block.eyes == 2 else None)
        assert mean is not None
        for column, part in zip(self._columns, [values[0], *mean], strict=True):
            column.append(part.copy())
        self._rows.append(chunk.rows[rows])
        self._count += len(rows)


def _has_fields(chunk: Chunk, count: int) -> Mask:
    """Whether a line starts with so many numbers or points."""
    kinds = np.bitwise_or.reduce(chunk.fields.kinds[:count])
    return np.asarray((chunk.fields.widths >= count) & (kinds & (Kind.TEXT | Kind.SAME_TEXT) == 0))


def _eyes(words: list[bytes]) -> int:
    return (b"LEFT" in words) + (b"RIGHT" in words)


def _eyes_by_flags(chunk: Chunk, row: int) -> int:
    """Where nothing declares the eyes: one has three status flags, and two have five."""
    line = chunk.text[chunk.fields.spans[0, row, 0] :].partition(b"\n")[0]
    if flags := re.search(rb"\s([.ICR]{3}|[.ICR]{5})(?!\S)", line):
        return len(flags[1]) // 2
    return 2 if _has_fields(chunk, 7)[row] else 1


def _mark_events(block: _Block, time: Floats, durations: Floats) -> None:
    """Each sample gets the duration of the left eye's event, or where there is none, of the right eye's."""
    for eye in sorted(block.events, reverse=True):
        for start, end, length in block.events[eye]:
            durations[time.searchsorted(start) : time.searchsorted(end, "right")] = length


def _damaged(row: int) -> InputError:
    return InputError(f"row {row} is a sample with fields missing or damaged. Run edf2asc again, or remove it.")
