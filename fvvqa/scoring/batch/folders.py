"""Folders whose entries pair by name. An entry is a picture, a clip, or a subfolder that holds a sequence."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path

from fvvqa.errors import InputError, blaming
from fvvqa.media import raw, stills
from fvvqa.media.arrays import Warn
from fvvqa.media.files import VIDEO_SUFFIXES
from fvvqa.media.sequence import natural_order

_MEDIA = frozenset((*stills.SUFFIXES, *stills.FFMPEG_SUFFIXES, *raw.SUFFIXES, *VIDEO_SUFFIXES))
_PAPERWORK = frozenset((".csv", ".json", ".html", ".journal", ".txt", ".md", ".log", ".db", ".ini"))


def entries(folder: str, warn: Warn) -> list[Path]:
    """In natural order."""
    with blaming(folder):
        if Path(folder).is_file():
            raise InputError("it is a file, not a folder. Score one item with fvvqa score, or give a manifest.")
        found = sorted((path for path in Path(folder).iterdir() if not path.name.startswith(".")), key=natural_order)
        media = dict.fromkeys(path for path in found if path.suffix.lower() in _MEDIA or path.is_dir())
        if not media:
            raise InputError("there are no pictures or clips there: nothing to score.")
    if strays := [path for path in found if path not in media and path.suffix.lower() not in _PAPERWORK]:
        warn(f"{folder}: files not named as pictures or clips were left out: {_some(strays)}.")
    return list(media)


class Partners:
    """The references, depth maps or masks of a folder of views. A single file serves them all."""

    def __init__(self, path: str, role: str, warn: Warn) -> None:
        self._path, self._role, self._warn = Path(path), role, warn
        self._by_stem: dict[str, list[Path]] = {}
        self._unused = dict.fromkeys([] if self._path.is_file() else entries(path, warn))
        self._count = len(self._unused)
        for entry in self._unused:
            self._by_stem.setdefault(_stem(entry), []).append(entry)

    def of(self, view: Path) -> Path:
        """The entry with the view's name, or else the only one that differs just in its ending or letter case."""
        if not self._count:
            return self._path
        alike = self._by_stem.get(_stem(view), [])
        found = [entry for entry in alike if entry.name == view.name] or alike
        for entry in found:
            self._unused.pop(entry, None)
        if not found:
            raise InputError(f"{view}: {self._path} has no {self._role} of that name.")
        if len(found) > 1:
            raise InputError(f"{view}: its {self._role} may be any of {_some(found)}. Keep one, or use a manifest.")
        return found[0]

    def finish(self) -> None:
        if not (unused := list(self._unused)):
            return
        if len(unused) == self._count:
            raise InputError(
                f"{self._path}: no view is named like any of its entries ({_some(unused)}). Pair them in a manifest."
            )
        self._warn(f"{self._path}: no view is named like {len(unused)} of its entries: {_some(unused)}.")


def _stem(path: Path) -> str:
    return unicodedata.normalize("NFC", path.name if path.is_dir() else path.stem).casefold()


def _some(paths: Sequence[Path]) -> str:
    return ", ".join(path.name for path in paths[:3]) + ", ..." * (len(paths) > 3)
