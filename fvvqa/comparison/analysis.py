"""From labelled scores to a comparison."""

from collections.abc import Mapping
from typing import Any

from fvvqa._typing import Warn
from fvvqa.comparison.differences import difference, ranked
from fvvqa.comparison.grid import Grid
from fvvqa.comparison.labels import Labels
from fvvqa.comparison.rate_curves import RANGES, RateCurves
from fvvqa.comparison.result import Comparison
from fvvqa.comparison.scores import Scores
from fvvqa.errors import InputError


def analyse(labels: Labels, scores: Scores, settings: dict[str, Any], warnings: list[str]) -> Comparison:
    grids = {name: Grid(labels, column) for name, column in scores.columns.items()}
    if not any(grid.rows for grid in grids.values()):
        cause = [*scores.errors, *(gap for grid in grids.values() for gap in grid.gaps)][0]
        raise InputError(f"{scores.name}: there is nothing to compare: {cause}")
    comparison = Comparison(
        **{key: {} for key in ("scenes", "overall", "differences", "bd_rate", "bd_rate_ranges", "curves", "views")},
        ranking={},
        errors=scores.errors,
        settings=settings | {"metrics": {name: about for name, about in scores.metrics.items() if grids[name].rows}},
        warnings=warnings,
        _grids=grids,
        _batch=scores.batch,
    )
    said: dict[str, list[str]] = {}  # each warning, and the metrics of which it holds
    for name, grid in grids.items():
        own = list(grid.gaps)
        if grid.rows:
            _add_means(comparison, name, grid)
            add = _add_differences if labels.rates is None else _add_curves
            comparison.ranking[name] = list(dict.fromkeys([*add(comparison, name, grid, own.append), *grid.methods]))
            own += _limits({method: found[name] for method, found in comparison.differences.items() if name in found})
        for warning in own:
            said.setdefault(warning, []).append(name)
    warnings += [text if len(of) == len(grids) else f"{', '.join(of)}: {text}" for text, of in said.items()]
    return comparison


def _add_means(comparison: Comparison, name: str, grid: Grid) -> None:
    for scene, views in grid.views.items():
        _put(comparison.views, scene, name, value=len(views))
    for method in grid.methods:
        for scene, mean in grid.means(method).items():
            _put(comparison.scenes, method, scene, name, value=mean)
        if (overall := grid.overall(method)) is not None:
            _put(comparison.overall, method, name, value=overall)


def _add_differences(comparison: Comparison, name: str, grid: Grid, warn: Warn) -> list[str]:
    """Returns the methods, the best first."""
    baseline = comparison.settings["baseline"]
    for method in (method for method in grid.methods if method != baseline):
        if found := difference(grid, method, baseline):
            _put(comparison.differences, method, name, value=found)
        else:
            warn(f"{method} has no scene in common with the baseline, {baseline}.")
    return ranked(grid, _sign(comparison, name))


def _add_curves(comparison: Comparison, name: str, grid: Grid, warn: Warn) -> list[str]:
    """Returns the methods, the best first."""
    baseline = comparison.settings["baseline"]
    curves, gains = RateCurves(grid, _sign(comparison, name), baseline, warn), {baseline: 0.0}
    for method in grid.methods:
        for scene in grid.means(method):
            points = {"rates": grid.rates(scene, method), "scores": grid.of(scene, method).mean(axis=1)}
            _put(comparison.curves, method, scene, name, value={key: each.tolist() for key, each in points.items()})
    for method in (method for method in grid.methods if method != baseline):
        for scene, delta in curves.bd_rates(method).items():
            _put(comparison.bd_rate, method, scene, name, value=delta)
        for span, part in RANGES.items():
            for scene, delta in curves.bd_rates_within(method, part).items():
                _put(comparison.bd_rate_ranges, span, method, scene, name, value=delta)
        if found := curves.difference(method):
            _put(comparison.differences, method, name, value=found)
            gains[method] = found["mean"]
    return sorted(gains, key=lambda method: -_sign(comparison, name) * gains[method])


def _limits(differences: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """What an interval is of, where scenes are too few for the usual one."""
    kinds: dict[str, list[str]] = {}
    for method, found in differences.items():
        if found["n"] == 1:
            kinds.setdefault("there is no interval for {}: one scene, measured once, gives none.", []).append(method)
        elif found["of"] == "views":
            kind = "the interval for {} is of the views of one scene, taken as independent. It says nothing of others."
            kinds.setdefault(kind, []).append(method)
        elif found["n"] == 2:
            kinds.setdefault("the interval for {} is of only two scenes' means, and so is wide.", []).append(method)
    return [kind.format(", ".join(methods)) for kind, methods in kinds.items()]


def _sign(comparison: Comparison, name: str) -> int:
    return 1 if comparison.settings["metrics"][name]["higher_is_better"] else -1


def _put(tree: dict[str, Any], *keys: str, value: Any) -> None:
    for key in keys[:-1]:
        tree = tree.setdefault(key, {})
    tree[keys[-1]] = value
