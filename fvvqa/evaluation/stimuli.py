"""From one table or two to the stimuli that have both scores and a rating. No row is lost without a word."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError, blaming, unknown
from fvvqa.evaluation import columns
from fvvqa.evaluation.joining import Keys, common_spelling
from fvvqa.evaluation.ratings import Ratings
from fvvqa.tables import Table

_NAMED = 5  # in a message about many rows


@dataclass(frozen=True)
class Sources:
    """The two tables are the same one if there is only one. Then `keys` may be None."""

    scores: Table
    ratings: Table
    keys: Keys | None

    def table_with(self, name: str) -> Table:
        for table in (self.scores, self.ratings):
            if table.find(name):
                return table
        with blaming(" and ".join(dict.fromkeys([self.scores.name, self.ratings.name]))):
            raise unknown("column", name, dict.fromkeys(self.scores.columns + self.ratings.columns))


class Stimuli:
    """Narrowed step by step: `join`, `subtract_references` if there are any, then `read_scores`."""

    def __init__(self, sources: Sources, ratings: Ratings, skip_missing: bool, warn: Callable[[str], None]) -> None:
        self._sources, self._skip_missing, self._warn = sources, skip_missing, warn
        if (empty := np.isnan(ratings.means)).any():
            cause = f"no rating in the column {ratings.about['target']!r}"
            self._lose(sources.ratings, sources.keys and sources.keys.ratings, ratings.rows[empty].tolist(), cause)
        self.ratings = self._all = ratings = ratings.of(~empty)
        self._rated = np.arange(len(ratings.rows))  # each stimulus's place in `_all`
        self._scored = [[int(row)] for row in ratings.rows]  # and its rows of scores
        self._unscored: list[int] = []

    @property
    def names(self) -> list[str]:
        if self._sources.keys is None:
            return [self._sources.scores.row_label(rows[0]) for rows in self._scored]
        cells = self._sources.scores.text(self._sources.keys.scores)
        return [cells[rows[0]] for rows in self._scored]

    def labels(self, name: str) -> list[str]:
        """Each stimulus's cell in a column of either table. Its averaged rows, or its votes, must agree on it."""
        table, rows = self._place_of(name)
        cells = table.text(name := columns.column(table, name))
        for first, *others in self._all_rows(table):
            if differing := [row for row in others if cells[row] not in ("", cells[first])]:
                raise InputError(
                    f"{table.name}: {table.row_label(first)} and {table.row_label(differing[0])} are one stimulus, but "
                    f"its {name} is both {cells[first]!r} and {cells[differing[0]]!r}. Give --on another column."
                )
        return columns.labels(table, name, rows)

    def join(self, *, average: bool) -> None:
        scores, keys = self._sources.scores, self._sources.keys
        assert keys
        names = columns.labels(scores, keys.scores, range(len(scores)))
        places = self._places(names)
        rows_of: dict[int, list[int]] = {}
        for row, place in enumerate(places):
            if place is not None:
                rows_of.setdefault(place, []).append(row)
        if not average and (repeated := [rows for rows in rows_of.values() if len(rows) > 1]):
            raise _repeated(scores, keys.scores, repeated[0], "Give --on another column, or --average them.")
        self._unscored = [place for place in range(len(self._all.rows)) if place not in rows_of]
        if unrated := [row for row, place in enumerate(places) if place is None]:
            rated = self._rated_names()
            close = get_close_matches(names[unrated[0]], [rated[place] for place in self._unscored], n=1)
            cause = f"no rating in {self._sources.ratings.name}" + "".join(f", which has {name!r}" for name in close)
            self._lose(scores, keys.scores, unrated, cause)
        self._rated, self._scored = np.array(list(rows_of), int), list(rows_of.values())
        self.ratings = self._all.of(self._rated)

    def subtract_references(self, name: str, *, lower_is_better: bool) -> None:
        """The column `name` gives each stimulus's hidden reference. The references themselves then leave."""
        table, rows = self._place_of(name)
        cells = table.text(name := columns.column(table, name))
        places = self._places([cells[row] for row in rows])
        references = {place for place in places if place is not None}
        tested = [index for index, place in enumerate(self._rated) if place not in references]
        if orphans := [rows[index] for index in tested if places[index] is None]:
            self._lose(table, name, orphans, f"no rated reference in {self._sources.ratings.name}")
        self._keep(tested := [index for index in tested if places[index] is not None])
        if not tested:
            raise InputError(f"{table.name}: by the column {name!r} every stimulus is a reference, so none is left.")
        self._unscored = [place for place in self._unscored if place not in references]
        hidden = self._all.of(np.array([places[index] for index in tested]))
        lead = float(np.mean(hidden.means - self.ratings.means))
        if (-lead if lower_is_better else lead) < 0:
            self._warn(
                f"if {'lower' if lower_is_better else 'higher'} is better, the hidden references are rated worse than "
                "the other stimuli. DMOS keeps the direction of the ratings: check --lower-is-better."
            )
        self.ratings = self.ratings.against(hidden, lower_is_better=lower_is_better)
        self.ratings.about.update(target="DMOS", hidden_references=len(references))

    def read_scores(self, metrics: Collection[str]) -> dict[str, Array]:
        """Every metric is judged on the same stimuli."""
        table, keys = self._sources.scores, self._sources.keys
        if self._unscored and keys:
            rows = self._all.rows[self._unscored].tolist()
            self._lose(self._sources.ratings, keys.ratings, rows, f"no scores in {table.name}")
        scores = {}
        for name in metrics:
            values = table.numbers(name, missing=True)
            scores[name] = np.array([values[rows].mean() for rows in self._scored])
        complete = np.ones(len(self._scored), bool)
        for name, values in scores.items():
            if (lacking := complete & np.isnan(values)).any():
                rows = np.concatenate([self._scored[index] for index in np.flatnonzero(lacking)])
                rows = rows[np.isnan(table.numbers(name, missing=True)[rows])].tolist()
                self._lose(table, keys and keys.scores, rows, f"no score in the column {name!r}{_failure(table, rows)}")
                complete &= ~lacking
        self._keep(np.flatnonzero(complete).tolist())
        return {name: values[complete] for name, values in scores.items()}

    def warn_of_repeats(self, scores: Collection[Array]) -> None:
        """In a single table no join finds a pasted row, or a row for each vote, and either would pass for evidence."""
        table, first = self._sources.scores, dict[object, int]()
        for (row,), name, *values in zip(self._scored, self.names, *scores, strict=True):
            if (other := first.setdefault((name, *values), row)) != row:
                self._warn(
                    f"{table.name}: {table.row_label(other)} and {table.row_label(row)} are both {name!r} with the "
                    "same scores, and count as two stimuli. Votes by row need a second table and --voter."
                )
                return

    def _place_of(self, name: str) -> tuple[Table, list[int]]:
        table = self._sources.table_with(name)
        if table is self._sources.scores:
            return table, [rows[0] for rows in self._scored]
        return table, self.ratings.rows.tolist()

    def _all_rows(self, table: Table) -> list[list[int]]:
        """Of each stimulus."""
        if table is self._sources.scores:
            return self._scored
        assert self._sources.keys
        names, rows = table.text(self._sources.keys.ratings), dict[str, list[int]]()
        for row, name in enumerate(names):
            rows.setdefault(name, []).append(row)
        return [rows[names[first]] for first in self.ratings.rows]

    def _rated_names(self) -> list[str]:
        if self._sources.keys is None:
            raise InputError(f"{self._sources.ratings.name}: no column names the stimuli. Give one with --on.")
        return columns.labels(self._sources.ratings, self._sources.keys.ratings, self._all.rows)

    def _places(self, names: Sequence[str]) -> list[int | None]:
        """Of these names among all the rated stimuli."""
        rated = self._rated_names()
        spelling = common_spelling(names, rated)
        wanted, places = set(map(spelling, names)), dict[str, int]()
        for place, name in enumerate(map(spelling, rated)):
            if name in wanted and places.setdefault(name, place) != place:
                assert self._sources.keys
                rows = self._all.rows[[places[name], place]].tolist()
                way_out = "Give --on another column, or --voter if each row is one viewer's vote."
                raise _repeated(self._sources.ratings, self._sources.keys.ratings, rows, way_out)
        return [places.get(spelling(name)) for name in names]

    def _keep(self, indices: list[int]) -> None:
        kept = np.array(indices, int)
        self._rated, self.ratings = self._rated[kept], self.ratings.of(kept)
        self._scored = [self._scored[index] for index in indices]

    def _lose(self, table: Table, key: str | None, rows: list[int], cause: str) -> None:
        cells = table.text(key) if key else None
        named = [table.row_label(row) + (f" ({cells[row]!r})" if cells else "") for row in rows[:_NAMED]]
        which = ", ".join(named) + (f" and {len(rows) - _NAMED} more" if len(rows) > _NAMED else "")
        message = f"{table.name}: {which} {'has' if len(rows) == 1 else 'have'} {cause}."
        if not self._skip_missing:
            raise InputError(f"{message} Mend that, or give --skip-missing to leave such rows out.")
        self._warn(f"{message} {'It is' if len(rows) == 1 else 'They are'} left out.")


def _repeated(table: Table, key: str, rows: list[int], way_out: str) -> InputError:
    which = " and ".join(map(table.row_label, rows[:2]))
    return InputError(f"{table.name}: {which} are both {table.text(key)[rows[0]]!r} in the column {key!r}. {way_out}")


def _failure(table: Table, rows: list[int]) -> str:
    """What a batch wrote about an item that it could not score."""
    message = table.text(column)[rows[0]] if (column := table.find("error")) else ""
    return message and f" (its error: {message.rstrip('.')})"
