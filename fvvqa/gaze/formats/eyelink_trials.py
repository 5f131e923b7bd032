"""Trials and their stimuli, from the messages that SR Research's own tools go by."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from fvvqa.errors import unknown
from fvvqa.tables.cells import text_of
from fvvqa.tables.encoding import decode
from fvvqa.tables.selection import Floats, Labels

_MARGIN_MS = 500  # a TRIALID or TRIAL_RESULT this near the start or the end of a block does not split it

_MESSAGE = re.compile(
    rb"MSG\s+\S+\s+(?:-?\d+\s+)?(TRIALID|TRIAL_RESULT|!V\s+(?:TRIAL_VAR|VFRAME|IMGLOAD))\b\s*(.*)", re.DOTALL
)
_VIDEO = re.compile(rb"(?:\S+\s+){3}(.+?\.\w{2,4})(?!\S)")  # after the frame's number and place
_PICTURE = re.compile(rb"\S+\s+(.+?\.\w{2,4})(?!\S)")  # after FILL, CENTER or TOP_LEFT


@dataclass
class _Trial:
    """What is said from one TRIALID to the next. Variables come after the trial's END, as a rule."""

    name: bytes = b""
    video: bytes = b""
    picture: bytes = b""
    stop: int | None = None  # the sample after its TRIAL_RESULT
    variables: dict[bytes, bytes] = field(default_factory=dict)


class Trials:
    def __init__(self, stimulus_variable: str | None) -> None:
        self._variable = stimulus_variable
        self._current = _Trial()
        self._marks: list[tuple[int, _Trial]] = []  # each TRIALID, with the index of the next sample
        self._blocks: dict[int, _Trial] = {0: self._current}

    def start_block(self, sample: int) -> None:
        if not self._marks:
            self._current = _Trial() if sample else self._current
        self._blocks[sample] = self._current

    def message(self, line: bytes, sample: int) -> None:
        if not (match := _MESSAGE.match(line)):
            return
        kind, text, trial = match[1].split()[-1], match[2].replace(b"\0", b"").strip(), self._current
        if kind == b"TRIALID":
            self._current = _Trial(text)
            self._marks.append((sample, self._current))
        elif kind == b"TRIAL_RESULT":
            trial.stop = sample
        elif kind == b"TRIAL_VAR":
            name, _, value = text.replace(b"\t", b" ").partition(b" ")
            trial.variables[name.lower()] = value.strip(b' "')
        elif kind == b"VFRAME":
            trial.video = trial.video or _file(_VIDEO, text)
        else:
            trial.picture = _file(_PICTURE, text) or trial.picture  # the last: a fixation cross may come first

    def labels(self, time: Floats, warnings: list[str]) -> tuple[Labels, Labels]:
        """Each sample's stimulus, and its part of a block."""
        parts = _without_pauses(self._parts(time), time)
        trials = list(parts.values())
        if self._variable is not None:
            wanted = self._variable.lower().encode(errors="replace")
            if not any(trial and wanted in trial.variables for trial in trials):
                known = (name.decode(errors="replace") for trial in trials if trial for name in trial.variables)
                raise unknown("trial variable", self._variable, dict.fromkeys(known) or ["(there are none)"])
            names = [trial.variables.get(wanted, b"") if trial else b"" for trial in trials]
        else:
            names = [self._name(trial, number, len(trials)) for number, trial in enumerate(trials, 1)]
        texts = map(text_of, decode(b"\0".join(names), warnings.append).split("\0"))
        order, lengths = np.arange(len(parts)), np.diff(list(parts), append=len(time))
        numbers = np.repeat(order.astype(np.min_scalar_type(len(parts))), lengths)
        return Labels.of_runs(texts, order, lengths), Labels([""] * len(parts), numbers)

    def _parts(self, time: Floats) -> dict[int, _Trial | None]:
        """By their first samples. None is what a block has before its first trial."""
        parts: dict[int, _Trial | None] = {}
        marks = np.array([sample for sample, _ in self._marks], int)
        announced = {id(trial): sample for sample, trial in self._marks}
        for start, stop in pairwise([*self._blocks, len(time)]):
            if start == stop:
                continue
            trial = self._blocks[start]
            is_own = id(trial) in announced and all(trial is not other for other in [*parts.values()][-1:])
            parts[first := start] = trial
            for sample, later in self._marks[marks.searchsorted(start) : marks.searchsorted(stop)]:
                if time[sample] - time[first] < _MARGIN_MS:
                    parts[first] = parts[first] if is_own else later
                elif time[stop - 1] - time[sample] >= _MARGIN_MS:
                    parts[first] = parts[first] if is_own else None
                    parts[first := sample] = later
                else:
                    continue
                is_own = True
        return parts

    @staticmethod
    def _name(trial: _Trial | None, number: int, count: int) -> bytes:
        if trial is None:
            return b""
        return trial.video or trial.picture or trial.name or (b"block %d" % number if count > 1 else b"")


def _without_pauses(parts: dict[int, _Trial | None], time: Floats) -> dict[int, _Trial | None]:
    """Where recording goes on after a TRIAL_RESULT, as while the viewer rates, that is no trial's."""
    pauses = (
        trial.stop
        for trial, (start, stop) in zip(parts.values(), pairwise([*parts, len(time)]), strict=True)
        if trial and trial.name and trial.stop and start < trial.stop < stop
        if time[stop - 1] - time[trial.stop] >= _MARGIN_MS
    )
    return dict(sorted((parts | dict.fromkeys(pauses)).items()))


def _file(pattern: re.Pattern[bytes], text: bytes) -> bytes:
    return re.split(rb"[/\\]", match[1])[-1] if (match := pattern.match(text)) else b""
