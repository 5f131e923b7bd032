"""Evaluating tables of scores and ratings."""

import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError, unknown
from fvvqa.evaluation import columns, correlation
from fvvqa.evaluation.columns import Names
from fvvqa.evaluation.fits import FITS
from fvvqa.evaluation.joining import Keys, key_columns
from fvvqa.evaluation.protocols import MOST_SPLITS, RESAMPLES, SPLITS
from fvvqa.evaluation.ranking import rank
from fvvqa.evaluation.ratings import from_means, from_vote_columns, from_vote_rows
from fvvqa.evaluation.result import Evaluation
from fvvqa.evaluation.stimuli import Sources, Stimuli
from fvvqa.evaluation.study import Study, least_stimuli
from fvvqa.metrics.framework.registry import find_metric
from fvvqa.scoring.plan import whole_number
from fvvqa.tables import Table, read_table
from fvvqa.tables.header import plain


def evaluate(
    scores: Any,
    ratings: Any = None,
    *,
    target: str | None = None,
    metrics: Names = None,
    fit: str = "logistic4",
    group: str | None = None,
    rank_by: str | None = None,
    splits: int = SPLITS,
    seed: int = 0,
    lower_is_better: Names = None,
    std: str | None = None,
    ci: str | None = None,
    viewers: int | str | None = None,
    votes: bool | str | Sequence[str] = False,
    voter: str | None = None,
    screen: bool = False,
    hidden_reference: str | None = None,
    on: Names = None,
    average: bool = False,
    skip_missing: bool = False,
    sheet: str | None = None,
    progress: Callable[[int, int | None], None] | None = None,
) -> Evaluation:
    """Compare columns of scores with viewers' ratings.

    Args:
        scores: A path to a CSV file or a workbook, a mapping of columns, or a data frame.
        ratings: The same, if the ratings are in a table of their own.
        target: The column of ratings, unless `votes` is given.
        metrics: The columns of scores. By default all those of numbers, but for ratings and bookkeeping.
        fit: "cubic", "logistic3", "logistic4", "logistic5" or "none".
        group: A column, such as the scene, each of whose values is left out of the fit in turn.
        rank_by: A column, such as the algorithm, whose values are ranked by their mean score.
        splits: The number of random 80/20 splits.
        seed: Of the splits and the bootstrap.
        lower_is_better: Columns of scores or ratings that grow with the damage.
        std: The column of the votes' standard deviation. By default found by its name.
        ci: The column of half the 95% confidence interval. By default found by its name.
        viewers: Their number, or a column of it.
        votes: A column for each viewer: True for all that are numbered, "FIRST:LAST", or a list.
        voter: If each row of `ratings` is one vote, the column that says whose.
        screen: Reject outlying viewers by ITU-R BT.500.
        hidden_reference: A column that names each stimulus's rated reference, to turn MOS into DMOS.
        on: The column of names, or the scores' and the ratings'. By default the two that share the most.
        average: Take the mean of rows of scores that have one name, instead of refusing them.
        skip_missing: Leave out stimuli without a score or a partner, with a warning, instead of refusing them.
        sheet: Of the workbook that has the ratings.
        progress: Called with the number of metrics done and the number in all.

    Raises:
        InputError: A table or an argument cannot be used.
    """
    if fit not in FITS:
        raise unknown("fit", fit, FITS)
    splits, seed = whole_number(splits, "splits", least=0, most=MOST_SPLITS), whole_number(seed, "seed", least=0)
    if not isinstance(viewers, str | None):
        viewers = whole_number(viewers, "viewers", least=1)
    _check_ratings(target, votes, voter, screen, spread=(std, ci, viewers) != (None,) * 3, apart=ratings is not None)
    if average and ratings is None:
        raise InputError("with --average, the ratings must be in a second table, which has a row for each name.")

    wanted = columns.listed(metrics)
    sources = _open(scores, ratings, sheet, columns.listed(on), wanted, target)
    table, rated = sources.scores, sources.ratings
    warnings = list(dict.fromkeys([*table.warnings, *rated.warnings]))
    if votes:
        opinions = from_vote_columns(rated, columns.voting(rated, votes), screen=screen)
    elif voter and sources.keys:
        opinions = from_vote_rows(rated, str(target), sources.keys.ratings, voter, screen=screen)
    else:
        opinions = from_means(rated, str(target), std, ci, viewers)

    lower = columns.listed(lower_is_better)
    own_names = {plain(name) for name in (target, opinions.about["target"], hidden_reference and "dmos") if name}
    ratings_rise = not any(plain(name) in own_names for name in lower)
    lower = [columns.column(table, name) for name in lower if plain(name) not in own_names]

    stimuli = Stimuli(sources, opinions, skip_missing, warnings.append)
    if ratings is not None:
        stimuli.join(average=average)
    if hidden_reference:
        stimuli.subtract_references(hidden_reference, lower_is_better=not ratings_rise)
    used = [target, std, ci, viewers, group, rank_by, hidden_reference, sources.keys and sources.keys.scores]
    taken = [table.find(name) for name in [*used, *opinions.about.values()] if isinstance(name, str)]
    taken += opinions.about.get("voters", []) if votes else []
    wanted = [columns.column(table, name) for name in wanted]
    values = stimuli.read_scores(wanted or columns.scoring(table, taken, warnings.append))
    opinions = stimuli.ratings
    _check_stimuli(sources, opinions.about["target"], opinions.means, fit, warnings if skip_missing else [])
    values = _varying(table, values, None if wanted else warnings.append)
    if ratings is None:
        stimuli.warn_of_repeats(values.values())

    groups, algorithms = (stimuli.labels(name) if name else None for name in (group, rank_by))
    if groups and len(set(groups)) < 2:
        raise InputError(f"{table.name}: every {group} is {groups[0]!r}, so none can be left out. Drop --group.")
    study = Study(opinions, fit, splits, groups, seed, warnings.append)
    judged: dict[str, dict[str, Any]] = {}
    for name, column in values.items():
        if progress:
            progress(len(judged), len(values))
        rises = _direction(name, column, opinions.means if ratings_rise else -opinions.means, lower, warnings.append)
        judged[name] = study.judge(name, column, 1 if rises == ratings_rise else -1) | {"higher_is_better": rises}
        if algorithms:
            judged[name]["ranking"] = rank(algorithms, column, higher_is_better=rises)

    spreads = {"std": opinions.std, "ci": opinions.ci, "viewers": opinions.viewers}
    return Evaluation(
        metrics=judged,
        significance=study.compare(),
        ranking=rank(algorithms, opinions.means, higher_is_better=ratings_rise) if algorithms else None,
        stimuli={"names": stimuli.names, "ratings": opinions.means.tolist()}
        | {key: None if known is None else known.tolist() for key, known in spreads.items()}
        | {"groups": groups, "algorithms": algorithms, "scores": {name: v.tolist() for name, v in values.items()}},
        inputs={"scores": table.name, "ratings": rated.name, "on": sources.keys and list(sources.keys)}
        | opinions.about
        | {"higher_is_better": ratings_rise},
        settings={
            "fit": fit,
            "group": group,
            "rank_by": rank_by,
            "splits": splits,
            "resamples": RESAMPLES,
            "seed": seed,
        },
        warnings=[*warnings, *_doubts(fit, judged, opinions.means)],
        curves=study.curves,
    )


def _check_ratings(
    target: str | None, votes: object, voter: str | None, screen: bool, *, spread: bool, apart: bool
) -> None:
    if not (target or votes):
        raise InputError("name the column of ratings with --target, or give --votes if each viewer has a column.")
    if votes and (target or voter):
        raise InputError("--votes makes the ratings from a column for each viewer, so drop --target and --voter.")
    if voter and not apart:
        raise InputError("with --voter, the votes must be in a second table, after that of the scores.")
    if screen and not (votes or voter):
        raise InputError("--screen needs each viewer's votes: give --votes or --voter.")
    if spread and (votes or voter):
        raise InputError("the votes give their own spread: drop --std, --ci and --viewers.")


def _open(
    scores: Any, ratings: Any, sheet: str | None, on: list[str], metrics: list[str], target: str | None
) -> Sources:
    def table(source: Any, name: str, sheet: str | None, expect: list[str]) -> Table:
        is_path = isinstance(source, str | os.PathLike)
        return read_table(source, sheet, expect=expect) if is_path else Table.from_columns(source, name)

    if len(on) > 2:
        raise InputError(f"--on takes one column, or the scores' and the ratings', not {len(on)}.")
    targets = [target] if target else []
    if ratings is None:
        only = table(scores, "the table", sheet, targets + metrics)
        names = [columns.column(only, name) for name in on] or columns.naming(only)
        return Sources(only, only, Keys(names[0], names[0]) if names else None)
    scored, rated = table(scores, "the scores", None, metrics), table(ratings, "the ratings", sheet, targets)
    return Sources(scored, rated, key_columns(scored, rated, on))


def _check_stimuli(sources: Sources, target: str, means: Array, fit: str, losses: list[str]) -> None:
    if len(means) < (least := least_stimuli(fit)):
        way_out = " Rate more, or give --fit none." if len(means) >= least_stimuli("none") else ""
        cause = f"{sources.scores.name}: {len(means)} rows are too few: --fit {fit} needs {least}.{way_out}"
        raise InputError(" ".join([cause, *losses]))
    if flaw := _flaw(means):
        raise InputError(f"{sources.ratings.name}: {target} {flaw}. Check --target.")


def _varying(table: Table, scores: dict[str, Array], warn: Callable[[str], None] | None) -> dict[str, Array]:
    """A constant column is an error if it was asked for, or is all there is."""
    flaws = {name: f"{table.name}: the column {name!r} {flaw}." for name, v in scores.items() if (flaw := _flaw(v))}
    for flaw in flaws.values():
        if not warn or len(flaws) == len(scores):
            raise InputError(f"{flaw} Choose other columns with -m.")
        warn(f"{flaw} It is left out.")
    if not scores:
        raise InputError(f"{table.name}: no column seems to hold scores. Name one with -m: {', '.join(table.columns)}.")
    return {name: values for name, values in scores.items() if name not in flaws}


def _flaw(values: Array) -> str | None:
    if (largest := np.abs(values).max()) and not 1 / columns.LARGEST < largest < columns.LARGEST:
        return f"reaches {largest:g}, which needs rescaling"
    if correlation.is_constant(values):
        return f"is constant, at {values[0]:g}, so nothing can correlate with it"
    return None


def _direction(name: str, scores: Array, quality: Array, lower: list[str], warn: Callable[[str], None]) -> bool:
    """Whether higher is better: as the user says, or the registry, or else the data."""
    agreement = float(correlation.srcc(scores, quality))
    metric = find_metric(name.lower())
    if name not in lower and (metric is None or metric.entry.model_kind):  # a model may turn its metric around
        return agreement >= 0
    rises = name not in lower and metric is not None and metric.entry.higher_is_better
    if agreement and rises != (agreement > 0):
        warn(
            f"{name} prefers the stimuli that are rated worse. If the ratings grow with the damage, "
            "name their column in --lower-is-better."
        )
    return rises


def _doubts(fit: str, judged: dict[str, dict[str, Any]], means: Array) -> list[str]:
    found = []
    if fit == "none" and (apart := [name for name, each in judged.items() if each["rmse"] > means.std()]):
        found.append(
            f"without a fit, {', '.join(apart)} cannot stand for the ratings: their own mean is closer to them. "
            "On another scale, RMSE and the outlier ratios mean nothing."
        )
    if fit == "logistic3" and means.min() < 0 < means.max():
        found.append("a logistic3 cannot cross 0 as the ratings do, so PLCC and RMSE suffer. Give --fit logistic4.")
    if bent := [name for name, each in judged.items() if not each["fit"]["monotonic"]]:
        found.append(
            f"the {fit} fit of {', '.join(bent)} is not monotonic, so PLCC, RMSE and the fitted SRCC flatter it. "
            "See the raw SRCC, or give --fit logistic4."
        )
    if endless := [name for name, each in judged.items() if not each["fit"]["converged"]]:
        found.append(
            f"the {fit} fit of {', '.join(endless)} does not converge: its parameters run off towards a line, an "
            "exponential or a step. The figures are those of that limit."
        )
    return found
