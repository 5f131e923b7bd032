"""Separate views: each is scored as a still, and a score is the mean over them."""

import time
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import fmean
from typing import Any, NamedTuple

from fvvqa.errors import InputError
from fvvqa.media.clip import Reading
from fvvqa.media.facts import Facts
from fvvqa.media.pairing.views import View
from fvvqa.metrics.framework.metric import Columns
from fvvqa.scoring.maps import Maps, OnMaps
from fvvqa.scoring.plan import Plan
from fvvqa.scoring.result import Result
from fvvqa.scoring.run import Run, check_on_maps
from fvvqa.scoring.sampling import Sampling
from fvvqa.scoring.workers import Workers


class _Scored(NamedTuple):
    result: Result
    maps: list[Maps]


class ViewsRun:
    """Several views are decoded and scored at once, and recorded in order. `sources` has each input's facts."""

    def __init__(
        self, plan: Plan, reading: Reading, sources: Mapping[str, Facts], threads: int, maps: OnMaps, sampling: Sampling
    ) -> None:
        check_on_maps(maps)
        if sampling.subsample > 1:
            raise InputError("--subsample is for clips, not for --views.")
        self.count, self._sources, self._sampling = 0, sources, sampling
        for entry in (metric.entry for metric in plan.metrics(sources)):
            if entry.least_frames > 1:
                in_memory = sources["distorted"].name == "distorted"
                advice = " A stack that holds a clip's frames goes in as list(stack)." * in_memory
                raise InputError(f"{entry.name} is for clips. For separate views there is {entry.for_stills}.{advice}")
        self._plan, self._reading, self._on_maps = plan, reading, maps
        self._workers = Workers(self._score, threads, lookahead=1)
        self._threads = threads
        self._first: Result | None = None
        self._scores: Columns = defaultdict(lambda: array("d"))
        self._columns: Columns = defaultdict(lambda: array("d"))
        self._views: dict[str, list[dict[str, Any]]] = {role: [] for role in sources}
        self._warnings: dict[str, list[str]] = {}  # by what is said, whatever it is said of
        self._started = time.perf_counter()

    def add(self, *views: Mapping[str, View]) -> None:
        """On one thread, none is recorded if one is refused."""
        if self._threads == 1:
            self._record([self._score(view) for view in views])
        else:
            self._record(scored for view in views for scored in self._workers.add(view))
        self.count += len(views)

    def finish(self, settings: dict[str, Any]) -> Result:
        self._record(self._workers.drain())
        assert self._first
        said = (f"{alike[0]}{_more(len(alike) - 1)}" for alike in self._warnings.values())
        return Result(
            scores={name: fmean(scores) for name, scores in self._scores.items()},
            _columns={name: column for name, column in self._columns.items() if len(column) == self.count},
            inputs={
                role: first | {"name": self._sources[role].name, "views": self._views[role]}
                for role, first in self._first.inputs.items()
            },
            settings=self._first.settings | settings,
            warnings=[*(warning for facts in self._sources.values() for warning in facts.warnings), *said],
            fps=self.count / (time.perf_counter() - self._started),
        )

    def close(self) -> None:
        self._workers.close()

    def _score(self, view: Mapping[str, View]) -> _Scored:
        inputs = {role: self._reading.input(role, name) for role, (name, _) in view.items()}
        maps: list[Maps] = []
        metrics, warnings = self._plan.metrics(view), self._plan.warnings(view)
        on_maps = None if self._on_maps is None else maps.append
        run = Run(metrics, self._plan.geometry, inputs, 1, on_maps, warnings, self._sampling)
        run.add(**{role: inputs[role].accept_picture(picture, 0) for role, (_, picture) in view.items()})
        return _Scored(run.finish({}), maps)

    def _record(self, scored: Iterable[_Scored]) -> None:
        for result, maps in scored:
            self._first = first = self._first or result
            for name, score in result.scores.items():
                self._scores[name].append(score)
                _keep_shared(first.settings["metrics"][name]["options"], result.settings["metrics"][name]["options"])
            for name, value in result.frames[0]["metrics"].items():
                self._columns[name].append(value)
            for role, read in result.inputs.items():
                own = {key: value for key, value in read.items() if value != first.inputs[role].get(key)}
                self._views[role].append({"name": read["name"]} | own)
            self._gather_warnings(result)
            if self._on_maps is not None:
                maps[0].frame = len(self._views["distorted"]) - 1
                self._on_maps(maps[0])

    def _gather_warnings(self, result: Result) -> None:
        for warning in result.warnings:
            unnamed = warning
            for role, read in sorted(result.inputs.items(), key=lambda item: -len(item[1]["name"])):
                unnamed = unnamed.replace(read["name"], role)
            alike = self._warnings.setdefault(unnamed, [])
            if warning not in alike[:1]:
                alike.append(warning)


def _keep_shared(options: dict[str, Any], others: Mapping[str, Any]) -> None:
    """An option that each view settles for itself has no one value."""
    options |= {name: None for name, value in options.items() if value != others[name]}


def _more(count: int) -> str:
    return f" The same holds for {count} more view{'s' * (count > 1)}." if count else ""
