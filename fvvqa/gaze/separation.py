"""How far apart QMET sets levels of quality (Podder et al. 2018, figures 8 to 10), in percent of the higher score."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from itertools import pairwise
from statistics import fmean
from typing import Any

from fvvqa.errors import InputError


def separation(scores: Mapping[str, float], patterns: Mapping[str, str]) -> dict[str, Any]:
    """`patterns` has a glob for the stimuli of each level, the best level first."""
    if len(patterns) < 2:
        raise InputError("separation takes two levels or more, the best first.")
    members = {
        level: [name for name in scores if name == pattern or fnmatchcase(name.lower(), pattern.lower())]
        for level, pattern in patterns.items()
    }
    for level, names in members.items():
        if not names:
            raise InputError(f"no stimulus matches {patterns[level]!r}. They are: {', '.join(scores)}.")
        for other in members.keys() - {level}:
            if shared := set(names).intersection(members[other]):
                raise InputError(f"the stimulus {min(shared)!r} matches the levels {level!r} and {other!r}.")

    values = [[scores[name] for name in names] for names in members.values()]
    means = list(map(fmean, values))
    drops = [*(_drop(*pair) for pair in pairwise(means)), None]
    return {
        "levels": [
            {"name": level, "stimuli": names, "qmet": mean, "variation": _drop(max(own), min(own)), "to_next": drop}
            for (level, names), own, mean, drop in zip(members.items(), values, means, drops, strict=True)
        ],
        "best_to_worst": _drop(means[0], means[-1]),
        "widest": _drop(max(values[0]), min(values[-1])),
    }


def _drop(better: float, worse: float) -> float:
    """Negative if the worse level scores higher."""
    return 100 * (better - worse) / max(better, worse) if better != worse else 0.0
