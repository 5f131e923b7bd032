"""Which names in two tables mean the same stimulus."""

import re
from collections import defaultdict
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
        keys = Keys(columns.column(scores, on[0]), columns.column(ratings, on[-1]))
        if len(on) == 2 and not _best(scores.text(keys.scores), ratings.text(keys.ratings))[0]:
            raise InputError(
                f"{keys.scores!r} of {scores.name} and {keys.ratings!r} of {ratings.name} have no name in common. --on "
                "takes one column of each table: if several make a name together, add a column that joins them."
            )
        return keys
    scored, rated = ({name: table.text(name) for name in columns.naming(table)} for table in (scores, ratings))
    for table, names in ((scores, scored), (ratings, rated)):
        if not names:
            raise InputError(f"{table.name}: no column seems to name the stimuli. Give one with --on.")
    shared = {Keys(a, b): _best(scored[a], rated[b])[0] for a, b in product(scored, rated)}
    if not any(shared.values()):
        examples = (", ".join(repr(cells[0]) for cells in list(side.values())[:2]) for side in (scored, rated))
        raise InputError(
            f"{scores.name} and {ratings.name} have no name in common: the first has {next(examples)}, the second "
            f"{next(examples)}. Spell them alike, or give the columns with --on COLUMN or --on COLUMN,COLUMN."
        )
    best = max(shared, key=shared.__getitem__)
    for other, count in shared.items():  # such as the names, where each table numbers its own rows under `id`
        if 2 * count > shared[best] and _disagree(*((scored[a], rated[b]) for a, b in (best, other))):
            raise InputError(
                f"the rows of {scores.name} and {ratings.name} pair up in two ways. "
                f"Choose --on {','.join(dict.fromkeys(best))} or --on {','.join(dict.fromkeys(other))}."
            )
    return best


def common_spelling(scored: Sequence[str], rated: Sequence[str]) -> Spelling:
    """The strictest of those under which the most names meet."""
    return _best(scored, rated)[1]


def _disagree(*joins: tuple[Sequence[str], Sequence[str]]) -> bool:
    """Whether two joins give a row of scores partners of which none is the same."""
    return any(a and b and a.isdisjoint(b) for a, b in zip(*(_partners(*join) for join in joins), strict=True))


def _partners(scored: Sequence[str], rated: Sequence[str]) -> list[set[int]]:
    spelling, rows = common_spelling(scored, rated), defaultdict[str, set[int]](set)
    for row, name in enumerate(rated):
        rows[spelling(name)].add(row)
    return [rows[spelling(name)] if name else set() for name in scored]


def _best(scored: Sequence[str], rated: Sequence[str]) -> tuple[int, Spelling]:
    counts = [len(set(map(spelling, scored)) & set(map(spelling, rated)) - {""}) for spelling in _SPELLINGS]
    return max(counts), _SPELLINGS[counts.index(max(counts))]
