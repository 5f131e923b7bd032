"""What the names of two folders' pictures say about how they pair."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path


def stem(path: Path) -> str:
    """Equal for names that differ only in their ending, their letter case, or how accents are stored."""
    return unicodedata.normalize("NFC", path.name if path.is_dir() else path.stem).casefold()


def keys(*folders: Sequence[Path]) -> list[list[str]]:
    """For each folder, what its pictures pair by: their stems, or else what tells each from the rest of its folder.

    So `gt_007.png` pairs with `render_7.jpg`.
    """
    stems = [[stem(file) for file in files] for files in folders]
    repeated = any(len(set(own)) < len(own) for own in stems)  # as under the pattern 'scenes/*/view.png'
    if not repeated and all(set(stems[0]) & set(own) for own in stems):
        return stems
    return [_distinct_parts([f"{file.parent}/{stem(file)}" for file in files]) for files in folders]


def disagreement(a: Sequence[Path], b: Sequence[Path]) -> tuple[Path, Path] | None:
    """The first two that pair by their order but not by their names."""
    if not (a and b):
        return None
    return next(((x, y) for x, y, own, other in zip(a, b, *keys(a, b), strict=False) if own != other), None)


def some(paths: Sequence[Path]) -> str:
    return ", ".join(path.name for path in paths[:3]) + f" and {len(paths) - 3} more" * (len(paths) > 3)


def _distinct_parts(names: Sequence[str]) -> list[str]:
    words = [[str(int(w)) if w.isdecimal() else w for w in re.findall(r"\d+|[^\W\d_]+", name)] for name in names]
    if len(names) == 1:  # nothing tells it from others, so only a number can
        return [" ".join(str(int(digits)) for digits in re.findall(r"\d+", Path(names[0]).name)[-1:])]
    before = _shared_length(words)
    after = _shared_length([each[before:][::-1] for each in words])
    return [" ".join(each[before : len(each) - after]) for each in words]


def _shared_length(lists: Sequence[Sequence[str]]) -> int:
    """How many words they all begin with."""
    return next((k for k, words in enumerate(zip(*lists, strict=False)) if len(set(words)) > 1), min(map(len, lists)))
