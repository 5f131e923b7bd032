"""Which names in two tables mean the same stimulus."""

import re
from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

from fvvqa.errors import InputError
from fvvqa.evaluation import columns
from fvvqa.tables import Table

Spelling = Callable[[str], str]


def _path(name: str) -> str:
    return re.sub(r"^(\./)+|\.[a-z][a-z0-9]{1,3}$", "", name.casefold().replace("\\", "/"))


def _stem(name: str) -> str:
    return _path(name).rstrip("/").rpartition("/")[2]


# As written; without letter case and the file's ending; without its folder too.
_SPELLINGS: tuple[Spelling, ...] = (str, _path, _stem)


class Keys(NamedTuple):
    scores: str
    ratings: str


def key_columns(scores: Table, ratings: Table, on: Sequence[str]) -> Keys:
    """Those that `on` names, or else the two that share the most names."""
    if on:
        return Keys(columns.column(scores, on[0]), columns.column(ratings, on[-1]))
    ours, theirs = ({name: table.text(name) for name in columns.naming(table)} for table in (scores, ratings))
    shared = {Keys(a, b): _best(ours[a], theirs[b])[0] for a, b in product(ours, theirs)}
    if not any(shared.values()):
        examples = (", ".join(repr(cells[0]) for cells in list(side.values())[:2]) or "none" for side in (ours, theirs))
        raise InputError(
            f"{scores.name} and {ratings.name} have no name in common: the first has {next(examples)}, the second "
            f"{next(examples)}. Spell them alike, or give the columns with --on COLUMN or --on COLUMN,COLUMN."
        )
    return max(shared, key=shared.__getitem__)


def common_spelling(ours: Sequence[str], theirs: Sequence[str]) -> Spelling:
    """The strictest of those under which the most names meet."""
    return _best(ours, theirs)[1]


def _best(ours: Sequence[str], theirs: Sequence[str]) -> tuple[int, Spelling]:
    counts = [len(set(map(spelling, ours)) & set(map(spelling, theirs)) - {""}) for spelling in _SPELLINGS]
    return max(counts), _SPELLINGS[counts.index(max(counts))]
