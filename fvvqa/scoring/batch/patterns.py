"""Paths with fields, such as `out/{scene}/{method}/renders`."""

import glob
import os
import re
from collections.abc import Collection
from pathlib import Path

from fvvqa._typing import Warn
from fvvqa.errors import InputError
from fvvqa.media.io.sequence import natural_order
from fvvqa.scoring.batch.folders import entries, is_entry

Values = tuple[str, ...]  # of a pattern's fields, in its order

_FIELD = re.compile(r"\{([^\W\d]\w*)\}")
_HOLE = re.compile(rf"{_FIELD.pattern}|\*")


def is_pattern(path: str) -> bool:
    return bool(_FIELD.search(path)) and not os.path.lexists(path)


class Pattern:
    """A field or a `*` stands for a part of one name. A field that comes twice has the same value both times."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._path = str(Path(text).expanduser() if text.startswith("~/") else Path(text))  # quoted from the shell
        literal = os.path.lexists(text)
        self._pieces = [self._path] if literal else _HOLE.split(self._path)  # text, a field or None, text, ...
        self.fields = list(dict.fromkeys(filter(None, self._pieces[1::2])))
        self._greedy, self._lazy = self._expression(""), self._expression("?")
        paths = glob.glob("*".join(map(glob.escape, self._pieces[::2])))  # noqa: PTH207
        self.matches = sorted((Path(path) for path in paths if self._greedy.fullmatch(path)), key=natural_order)

    def filled(self, values: Values) -> str:
        by_field = dict(zip(self.fields, values, strict=True))
        return _FIELD.sub(lambda field: by_field.get(field[1], field[0]), self._path)

    def names_one_file(self, found: list[Path]) -> bool:
        """Whether entries that it found are a file that it names outright, and not a folder's or a `*`'s."""
        return len(found) == 1 and "*" not in Path(self._path).name and bool(self._greedy.fullmatch(str(found[0])))

    def entries(self, warn: Warn, taken: Collection[Path] = ()) -> dict[Values, list[Path]]:
        """The pictures and clips that it matches, and those in the folders that it matches. `taken` are left out."""
        found: dict[Values, list[Path]] = {}
        for path in self.matches:
            if path not in taken and (is_entry(path) or not self._pieces[1:]):
                try:
                    within = entries(str(path), warn) if path.is_dir() else [path]
                except InputError as error:
                    warn(str(error))
                else:
                    if within := [entry for entry in within if entry not in taken]:
                        found.setdefault(self._values(path, warn), []).extend(within)
        if not found:
            raise InputError(f"{self.text}: it matches no picture or clip, nor a folder of them. {self._dead_end()}")
        return found

    def _values(self, path: Path, warn: Warn) -> Values:
        greedy, lazy = (match.groups() for each in (self._greedy, self._lazy) if (match := each.fullmatch(str(path))))
        if greedy != lazy:
            read = ", ".join(f"{field}={value}" for field, value in zip(self.fields, greedy, strict=True))
            warn(f"{path}: it fits {self.text} in several ways, and was read as {read}.")
        return greedy

    def _expression(self, laziness: str) -> re.Pattern[str]:
        parts, seen = [re.escape(self._pieces[0])], set()
        for field, text in zip(self._pieces[1::2], self._pieces[2::2], strict=True):
            hole = "[^/]*" if not field else f"(?P={field})" if field in seen else f"(?P<{field}>[^/]+{laziness})"
            parts += hole, re.escape(text)
            seen.add(field)
        return re.compile("".join(parts))

    def _dead_end(self) -> str:
        """How far the pattern leads, and what is there."""
        for parent in Path(self._path).parents:
            if folders := [path for path in Pattern(str(parent)).matches if path.is_dir()]:
                there = sorted(path.name for path in folders[0].glob("[!.]*"))
                return f"{folders[0]}/ holds: {', '.join(there[:8]) or 'nothing'}{', ...' * (len(there) > 8)}."
        return ""
