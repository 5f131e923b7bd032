"""A comparison as tables: for a terminal, Markdown, LaTeX, and CSV."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any

from fvvqa.comparison import Comparison
from fvvqa.comparison.grid import some
from fvvqa.errors import printable
from fvvqa.report.writers.readings import explained
from fvvqa.report.writers.sections import Best, Section, as_latex, as_markdown, as_text
from fvvqa.tables.writing import csv_text

OVERALL, NONE = "overall", "-"
_SCENES_ACROSS = 7  # a table with more is cut in parts, to fit a page
_RANGES = {"low": "the four lowest rates", "high": "the four highest rates"}


def to_text(comparison: Comparison) -> str:
    """The overall figures come last, where a terminal leaves them in view."""
    tables = Tables(comparison, ascii_only=True)
    shown = as_text([*tables.by_scene(_SCENES_ACROSS), *tables.summary()])
    return "\n".join([shown, "", *map(printable, notes(comparison)), "* marks the best."])


def to_markdown(comparison: Comparison) -> str:
    return as_markdown(Tables(comparison).for_a_page(), notes(comparison), comparison.warnings)


def to_latex(comparison: Comparison) -> str:
    return as_latex(Tables(comparison).for_a_page(), notes(comparison), comparison.warnings)


def to_csv(comparison: Comparison) -> str:
    """A row for each method and scene, and an overall one with the differences, at full precision."""
    rows: list[dict[str, Any]] = []
    for method, scenes in comparison.scenes.items():
        for scene, means in scenes.items():
            deltas = comparison.bd_rate.get(method, {}).get(scene, {})
            rows.append({"method": method, "scene": scene} | means | {f"{k}_bd_rate": v for k, v in deltas.items()})
        rows.append({"method": method, "scene": OVERALL} | comparison.overall.get(method, {}))
        for name, found in comparison.differences.get(method, {}).items():
            rows[-1] |= {
                f"{name}_difference": found["mean"],
                f"{name}_low": found["low"],
                f"{name}_high": found["high"],
            }
    header = dict.fromkeys(key for row in rows for key in row)
    return csv_text(header, (map(row.get, header) for row in rows))


def notes(comparison: Comparison) -> Iterator[str]:
    """What was computed, for the paper's text."""
    if protocol := comparison.settings.get("protocol"):
        yield f"Protocol: {protocol}."
    for name, about in comparison.settings["metrics"].items():
        direction = "higher is better" if about["higher_is_better"] else "lower is better"
        yield f"{name}: {'; '.join(filter(None, [about['variant'], about['unit'], direction]))}."
    if comparison._batch is None:
        yield "The scores were read, not computed here."


def lead(comparison: Comparison) -> str:
    """The metric that orders the methods."""
    return explained(comparison.ranking) or next(iter(comparison.ranking))


def mean_bd_rate(comparison: Comparison, method: str, metric: str) -> float | None:
    """Only if there is one in each of the baseline's scenes."""
    known = [delta for found in comparison.bd_rate.get(method, {}).values() if (delta := found.get(metric)) is not None]
    scenes = comparison.scenes.get(comparison.settings["baseline"], {})
    return fmean(known) if known and len(known) == len(scenes) else None


class Tables:
    """Each has a row for each method, the best first."""

    def __init__(self, comparison: Comparison, *, ascii_only: bool = False) -> None:
        self._up, self._down, self._plus_minus = ("", "", "+/-") if ascii_only else (" ↑", " ↓", "±")
        self._comparison, self._metrics = comparison, comparison.settings["metrics"]
        self._baseline, self._methods = comparison.settings["baseline"], comparison.ranking[lead(comparison)]
        self._others = [method for method in self._methods if method != self._baseline]
        self._scenes = list(comparison.views)
        self._has_bd_rates = bool(comparison.curves and self._others)
        self._gaps = f": none for {some(gaps)}, for lack of scenes" if (gaps := self._incomplete()) else ""

    def for_a_page(self) -> list[Section]:
        return [*self.summary(), *self.by_scene(_SCENES_ACROSS)]

    def summary(self) -> Iterator[Section]:
        yield self._overall_bd_rates() if self._has_bd_rates else self._overall()
        if self._comparison.differences:
            yield self._differences()

    def by_scene(self, across: int) -> Iterator[Section]:
        for name in self._metrics:
            for title, columns, rows in self._bd_rates(name) if self._has_bd_rates else self._means(name):
                for start in range(0, len(self._scenes), across):
                    part = slice(start, start + across if start + across < len(self._scenes) else None)
                    yield _section(title + ", continued" * bool(start), dict(list(columns.items())[part]), rows)

    def score(self, name: str, value: float, sign: str = "") -> str:
        """With as many decimals as papers give."""
        about, means = self._metrics[name], self._comparison.scenes.values()
        largest = max(abs(found.get(name, 0)) for scenes in means for found in scenes.values())
        decimals = 2 if about["unit"] == "dB" or largest > 10 else 3 if largest > 1 else 4
        return f"{value:{sign}z.{decimals}f}"

    def _overall(self) -> Section:
        overall, grid = self._comparison.overall, self._comparison._grids[lead(self._comparison)]
        columns = {
            self._heading(name): self._scores(name, [overall.get(method, {}).get(name) for method in self._methods])
            for name in self._metrics
        }
        views, count = sum(len(grid.views[scene]) for scene in grid.counted), len(grid.counted)
        over = (
            "Mean"
            + f" of {count}" * (len(self._scenes) > 1)
            + f" of the {len(self._scenes)}" * (count < len(self._scenes))
        )
        over += " scenes" * (len(self._scenes) > 1)
        return _section(f"{over} ({views} view{'s' * (views > 1)}){self._gaps}", columns, self._methods)

    def _means(self, name: str) -> Iterator[tuple[str, dict[str, list[str]], list[str]]]:
        found, methods = self._comparison, self._methods
        if len(self._scenes) > 1:
            columns = {
                scene: self._scores(name, [found.scenes.get(method, {}).get(scene, {}).get(name) for method in methods])
                for scene in self._scenes
            }
            columns[OVERALL] = self._scores(name, [found.overall.get(method, {}).get(name) for method in methods])
            yield f"{self._heading(name)} by scene", columns, methods

    def _overall_bd_rates(self) -> Section:
        columns = {
            name: _percentages([mean_bd_rate(self._comparison, method, name) for method in self._others])
            for name in self._metrics
        }
        title = f"BD-rate against {self._baseline} in %, mean of the scenes: negative is a saving"
        return _section(title, columns, self._others)

    def _bd_rates(self, name: str) -> Iterator[tuple[str, dict[str, list[str]], list[str]]]:
        ranges = {f", {_RANGES[span]}": found for span, found in self._comparison.bd_rate_ranges.items()}
        for which, found in (({"": self._comparison.bd_rate} if len(self._scenes) > 1 else {}) | ranges).items():
            deltas = [found.get(method, {}) for method in self._others]
            columns = {
                scene: _percentages([each.get(scene, {}).get(name) for each in deltas]) for scene in self._scenes
            }
            yield f"BD-rate in {name} by scene{which}", columns, self._others

    def _differences(self) -> Section:
        found = [self._comparison.differences.get(method, {}) for method in self._others]
        columns = {
            self._heading(name): [self._interval(name, each.get(name)) for each in found] for name in self._metrics
        }
        columns["over"] = [" or ".join(dict.fromkeys(map(_sample, each.values()))) or NONE for each in found]
        at = " at equal rate" * self._has_bd_rates
        return _section(f"Difference from {self._baseline}{at}, with its 95% interval", columns, self._others)

    def _interval(self, name: str, found: Mapping[str, Any] | None) -> str:
        if not found:
            return NONE
        mean = self.score(name, found["mean"], "+")
        return (
            mean
            if found["high"] is None
            else f"{mean} {self._plus_minus} {self.score(name, found['high'] - found['mean'])}"
        )

    def _scores(self, name: str, values: Sequence[float | None]) -> list[str]:
        pick = max if self._metrics[name]["higher_is_better"] else min
        known = [value for value in values if value is not None]
        cells = [NONE if value is None else self.score(name, value) for value in values]
        return _marked(cells, self.score(name, pick(known)) if len(known) > 1 else None)

    def _heading(self, name: str) -> str:
        return name.rstrip("↑↓ ") + (self._up if self._metrics[name]["higher_is_better"] else self._down)

    def _incomplete(self) -> list[str]:
        return [method for method in self._methods if method not in self._comparison.overall]


def _section(title: str, columns: Mapping[str, Sequence[str]], methods: Sequence[str]) -> Section:
    rows = zip(methods, *columns.values(), strict=True)
    return Section(title, [["method", *columns], *rows], "<" + ">" * len(columns))


def _percentages(values: Sequence[float | None]) -> list[str]:
    """The greatest saving is the best."""
    best = min((value for value in values if value is not None), default=0)
    return _marked(
        [NONE if value is None else f"{value:+z.2f}" for value in values], f"{best:.2f}" if best < 0 else None
    )


def _marked(cells: Sequence[str], best: str | None) -> list[str]:
    return [Best(cell) if cell == best else cell for cell in cells]


def _sample(difference: Mapping[str, Any]) -> str:
    return f"{difference['n']} {difference['of'].removesuffix('s' * (difference['n'] == 1))}"
