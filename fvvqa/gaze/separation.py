"""How far apart scores set levels of quality (Podder et al. 2018, figures 8 to 10), in percent of the higher score."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import pairwise
from statistics import fmean
from typing import Any

from fvvqa.errors import InputError

_NAMED = 12  # in a message about many stimuli


def separation(scores: Mapping[str, float], patterns: Mapping[str, str]) -> dict[str, Any]:
    """Of QMET. `patterns` has a glob for the stimuli of each level, the best level first."""
    members = levels_of(list(scores), patterns)
    found = measures({level: [scores[name] for name in names] for level, names in members.items()})
    for level in found["levels"]:
        level.update(stimuli=members[level["name"]], qmet=level.pop("mean"))
    return found


def levels_of(names: Sequence[str], patterns: Mapping[str, str]) -> dict[str, list[str]]:
    """The names that match each level's glob. None may match two."""
    if len(patterns) < 2:
        raise InputError("separation takes two levels or more, the best first.")
    members = {
        level: [name for name in names if name == pattern or fnmatchcase(name.lower(), pattern.lower())]
        for level, pattern in patterns.items()
    }
    for level, own in members.items():
        if not own:
            more = f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)
            raise InputError(f"no stimulus matches {patterns[level]!r}. They are: {', '.join(names[:_NAMED])}{more}.")
        for other in members.keys() - {level}:
            if shared := set(own).intersection(members[other]):
                raise InputError(f"the stimulus {min(shared)!r} matches the levels {level!r} and {other!r}.")
    return members


def measures(levels: Mapping[str, Sequence[float]], *, higher_is_better: bool = True) -> dict[str, Any]:
    """From each level's scores, the best level first."""
    sign = 1 if higher_is_better else -1
    merits = [[sign * score for score in scores] for scores in levels.values()]
    means = list(map(fmean, merits))
    drops = [*(_drop(*pair) for pair in pairwise(means)), None]
    return {
        "levels": [
            {"name": level, "mean": fmean(scores), "variation": _drop(max(scores), min(scores)), "to_next": drop}
            for (level, scores), drop in zip(levels.items(), drops, strict=True)
        ],
        "best_to_worst": _drop(means[0], means[-1]),
        "widest": _drop(max(merits[0]), min(merits[-1])),
    }


def _drop(better: float, worse: float) -> float:
    """Negative if the worse level has the better score."""
    return 100 * (better - worse) / max(abs(better), abs(worse)) if better != worse else 0.0
