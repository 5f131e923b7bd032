"""Viewers' opinions of each stimulus: means with what is known of their spread, or the votes themselves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.evaluation import columns
from fvvqa.evaluation.screening import outlying_viewers
from fvvqa.tables import Table

Z95 = 1.96  # as ITU-R BT.500 rounds it
_SCALE_TOPS = (1, 5, 10, 100)
_DECIMALS = 10  # of a mean or a difference, or rounding would split ties


@dataclass(frozen=True, eq=False)
class Ratings:
    rows: Array  # each stimulus's first row in its table
    means: Array
    std: Array | None  # of the votes
    viewers: Array | None
    stated_ci: Array | None
    votes: Array | None  # by stimulus and viewer, with NaN for none
    about: dict[str, Any]  # where all this came from

    @property
    def ci(self) -> Array | None:
        """Half of the mean's 95% confidence interval."""
        if self.stated_ci is None and self.std is not None and self.viewers is not None:
            return np.asarray(Z95 * self.std / np.sqrt(self.viewers))
        return self.stated_ci

    def of(self, stimuli: Array) -> "Ratings":
        arrays: dict[str, Any] = {name: v[stimuli] for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)

    def against(self, references: "Ratings", *, lower_is_better: bool) -> "Ratings":
        """DMOS as in ITU-T P.910: less the hidden reference's rating, plus the best of the scale."""
        highest = max(self.means.max(), references.means.max())
        best = 0 if lower_is_better else next((top for top in _SCALE_TOPS if highest <= top), 0)
        about = self.about | {"dmos_offset": best}
        if self.votes is not None and references.votes is not None:
            votes = self.votes - references.votes + best
            if (np.isfinite(votes).sum(axis=1) >= 2).all():
                return _of_votes(self.rows, votes, about)
        std, ci = _in_quadrature(self.std, references.std), _in_quadrature(self.ci, references.ci)
        means = np.round(self.means - references.means + best, _DECIMALS)
        return Ratings(self.rows, means, std, self.viewers, ci, None, about)


def from_means(table: Table, target: str, std: str | None, ci: str | None, viewers: int | str | None) -> Ratings:
    """A column of the spread is found by its name, such as `std` or `mos_ci`, unless any is given.

    A row without a rating gives NaN.
    """
    means = columns.ratings(table, target := columns.column(table, target))

    def find(given: str | None, usual: Sequence[str], search: bool) -> str | None:
        if given is not None:
            return columns.column(table, given)
        names = [name for word in usual for name in (f"{target}_{word}", f"{word}_{target}")]
        return table.find(*names, *usual) if search else None

    std, ci = (
        find(given, usual, std is None and ci is None) for given, usual in ((std, columns.STD), (ci, columns.CI))
    )
    if viewers is None or isinstance(viewers, str):
        viewers = find(viewers, columns.VIEWERS, std is not None)
        counts = _at_least(table, viewers, 1, means)
    else:
        counts = np.full(len(table), float(viewers))
    about = {"target": target, "std": std, "ci": ci, "viewers": viewers}
    spreads = _at_least(table, std, 0, means), counts, _at_least(table, ci, 0, means)
    return Ratings(np.arange(len(table)), means, *spreads, None, about)


def from_vote_columns(table: Table, viewers: list[str], *, screen: bool) -> Ratings:
    """A row for each stimulus and a column for each viewer. An empty cell is no vote."""
    votes = np.column_stack([columns.ratings(table, viewer) for viewer in viewers])
    return _screened(table, np.arange(len(table)), votes, viewers, screen)


def from_vote_rows(table: Table, target: str, name: str, voter: str, *, screen: bool) -> Ratings:
    """A row for each vote. A viewer's repeated votes on a stimulus count as their mean."""
    every = range(len(table))
    _, rows, stimulus = np.unique(columns.labels(table, name, every), return_index=True, return_inverse=True)
    viewers, viewer = np.unique(columns.labels(table, voter, every), return_inverse=True)
    values = columns.ratings(table, target)
    sums, counts = np.zeros((2, len(rows), len(viewers)))
    np.add.at(sums, (stimulus, viewer), np.nan_to_num(values))
    np.add.at(counts, (stimulus, viewer), np.isfinite(values))
    votes, order = sums / np.where(counts, counts, np.nan), rows.argsort()
    return _screened(table, rows[order], votes[order], viewers.tolist(), screen)


def _screened(table: Table, rows: Array, votes: Array, viewers: list[str], screen: bool) -> Ratings:
    def check(votes: Array, when: str) -> None:
        if (few := np.isfinite(votes).sum(axis=1) < 2).any():
            label = table.row_label(rows[few.argmax()])
            raise InputError(f"{table.name}: the stimulus of {label} has fewer than two votes{when}. Remove it.")

    check(votes, "")
    out = outlying_viewers(votes) if screen else np.zeros(len(viewers), bool)
    check(votes[:, ~out], " after --screen")
    rejected = [viewer for viewer, is_out in zip(viewers, out, strict=True) if is_out]
    return _of_votes(
        rows, votes[:, ~out], {"target": "MOS", "voters": viewers, "rejected": rejected if screen else None}
    )


def _of_votes(rows: Array, votes: Array, about: dict[str, Any]) -> Ratings:
    means, std = np.asarray(np.nanmean(votes, axis=1)).round(_DECIMALS), np.nanstd(votes, axis=1, ddof=1)
    return Ratings(rows, means, std, np.isfinite(votes).sum(axis=1), None, votes, about)


def _at_least(table: Table, name: str | None, least: int, means: Array) -> Array | None:
    if name is None:
        return None
    values = columns.ratings(table, name)
    if (wrong := ~(values >= least) & ~np.isnan(means)).any():
        row = int(wrong.argmax())
        cell = table.text(name)[row]
        raise InputError(f"{table.name}: {table.row_label(row)}, column {name!r}: {cell!r} is not {least} or more.")
    return values


def _in_quadrature(a: Array | None, b: Array | None) -> Array | None:
    return None if a is None or b is None else np.hypot(a, b)
