"""The outcome of scoring, and its JSON and CSV."""

import json
import operator
from array import array
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, filterfalse, islice
from statistics import fmean
from typing import Any

from fvvqa._version import __version__
from fvvqa.errors import InputError
from fvvqa.serialisation import SCHEMA, Serialisable

_MOST_LEFT_OUT = 1 << 22


@dataclass(frozen=True, kw_only=True)
class Result(Serialisable):
    """Its attributes are the keys of the JSON, which are those of libvmaf's log plus our own."""

    scores: dict[str, float]
    _columns: Mapping[str, Sequence[float]] = field(repr=False)  # compact, so that long clips cost little
    _left_out: frozenset[int] = field(default=frozenset(), repr=False)  # frames without a row
    aggregate_metrics: dict[str, float] = field(default_factory=dict, repr=False)
    inputs: dict[str, Any] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    warnings: list[str]
    fps: float = field(repr=False, compare=False)
    version: str = field(default=__version__, repr=False)

    _KEYS = (
        "version",
        "fps",
        "scores",
        "frames",
        "pooled_metrics",
        "aggregate_metrics",
        "inputs",
        "settings",
        "warnings",
    )
    _LONG_KEY = "frames"

    @property
    def frame_count(self) -> int:
        return len(next(iter(self._columns.values())))

    @cached_property
    def frame_numbers(self) -> Sequence[int]:
        """The `frameNum` of each value in a column. They have gaps under `subsample`, and where a mask kept nothing."""
        return array("q", islice(filterfalse(self._left_out.__contains__, count()), self.frame_count))

    @cached_property
    def frames(self) -> list[dict[str, Any]]:
        """`{"frameNum": 0, "metrics": {name: value}}` for each frame."""
        return list(self._records())

    def column(self, name: str) -> Sequence[float]:
        """One per-frame value along the clip, without the cost of `frames`."""
        return array("d", self._columns[name])

    @property
    def pooled_metrics(self) -> dict[str, dict[str, float]]:
        """The min, max, mean and harmonic_mean of each per-frame value. The last is libvmaf's, shifted by 1."""
        return {
            name: {
                "min": min(values),
                "max": max(values),
                "mean": fmean(values),
                "harmonic_mean": 1 / fmean(1 / (value + 1) for value in values) - 1 if min(values) > -1 else -1.0,
            }
            for name, values in self._columns.items()
        }

    def to_csv(self) -> str:
        """A row for each frame, under libvmaf's header. Separate views have their names in a last column."""
        if isinstance(self.settings, dict) and self.settings.get("views"):
            from fvvqa.tables.writing import csv_text  # the tables' readers take a while to import

            views = self.inputs["distorted"]["views"]
            named = ((*row, view["name"]) for row, view in zip(self._rows(), views, strict=True))
            return csv_text(["Frame", *self._columns, "view"], named)
        rows = (",".join(map(repr, row)) for row in self._rows())
        return "\n".join([",".join(["Frame", *self._columns]), *rows, ""])

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Result":
        """The result that `to_dict` or `to_json` stored, in this release or an earlier one."""
        try:
            if stored["schema"] != SCHEMA:
                raise InputError(f"the result has schema {stored['schema']!r}; this release reads {SCHEMA}.")
            rows = [frame["metrics"] for frame in stored["frames"]]
            keys = ("scores", "aggregate_metrics", "inputs", "settings", "warnings", "fps", "version")
            columns = {name: array("d", (row[name] for row in rows)) for name in rows[0]}
            numbers = [frame["frameNum"] for frame in stored["frames"]]
            if numbers != sorted(set(numbers)) or not 0 <= numbers[0] <= numbers[-1] < len(numbers) + _MOST_LEFT_OUT:
                raise InputError("this is no fvvqa result: its frames are not numbered in order.")
            left_out = frozenset(range(numbers[-1])).difference(map(operator.index, numbers))
            result = cls(_columns=columns, _left_out=left_out, **{key: deepcopy(stored[key]) for key in keys})
            json.dumps([result.frame_count, result._summary()], allow_nan=False)  # NaN in a frame reaches its mean
            return result
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, ArithmeticError, StopIteration) as error:
            raise InputError(f"this is no fvvqa result: {error!r}.") from error

    def _rows(self) -> Iterator[tuple[float, ...]]:
        """Each frame's number, then its values."""
        return zip(self.frame_numbers, *self._columns.values(), strict=True)

    def _records(self) -> Iterator[dict[str, Any]]:
        for index, *values in self._rows():
            yield {"frameNum": index, "metrics": dict(zip(self._columns, values, strict=True))}
