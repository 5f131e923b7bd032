"""Folders whose entries pair by name. An entry is a picture, a clip, or a subfolder that holds a sequence."""

from pathlib import Path

from fvvqa._typing import Warn
from fvvqa.errors import InputError, blaming
from fvvqa.media import raw
from fvvqa.media.io import names, stills
from fvvqa.media.io.files import VIDEO_SUFFIXES
from fvvqa.media.io.sequence import natural_order

_MEDIA = frozenset((*stills.SUFFIXES, *stills.FFMPEG_SUFFIXES, *raw.SUFFIXES, *VIDEO_SUFFIXES))
_SIDECARS = frozenset((".csv", ".json", ".html", ".journal", ".txt", ".md", ".log", ".db", ".ini"))


def is_entry(path: Path) -> bool:
    return path.suffix.lower() in _MEDIA or path.is_dir()


def entries(folder: str, warn: Warn) -> list[Path]:
    """In natural order."""
    with blaming(folder):
        if Path(folder).is_file():
            raise InputError("it is a file, not a folder. Score one item with fvvqa score, or give a manifest.")
        found = sorted((path for path in Path(folder).iterdir() if not path.name.startswith(".")), key=natural_order)
        media = dict.fromkeys(filter(is_entry, found))
        if not media:
            raise InputError("there are no pictures or clips there: nothing to score.")
    if strays := [path for path in found if path not in media and path.suffix.lower() not in _SIDECARS]:
        warn(f"{folder}: files not named as pictures or clips were left out: {names.some(strays)}.")
    return list(media)


class Partners:
    """The references, depth maps or masks of a folder of views. A single file serves them all."""

    def __init__(self, path: str, role: str, warn: Warn, among: list[Path] | None = None) -> None:
        """`among` has its entries, if a pattern has found them."""
        self._path, self._role, self._warn = Path(path), role, warn
        self._by_stem: dict[str, list[Path]] = {}
        self._unused = dict.fromkeys(among or ([] if self._path.is_file() else entries(path, warn)))
        self._count = len(self._unused)
        for entry in self._unused:
            self._by_stem.setdefault(names.stem(entry), []).append(entry)

    def of(self, view: Path) -> Path:
        """The entry with the view's name, or else the only one that differs just in its ending or letter case."""
        if not self._count:
            return self._path
        alike = self._by_stem.get(names.stem(view), [])
        found = [entry for entry in alike if entry.name == view.name] or alike
        for entry in found:
            self._unused.pop(entry, None)
        if not found:
            raise InputError(f"{view}: {self._path} has no {self._role} of that name.")
        if len(found) > 1:
            raise InputError(
                f"{view}: its {self._role} may be any of {names.some(found)}. Keep one, or use a manifest."
            )
        return found[0]

    def finish(self, *, alone: bool = True) -> None:
        """`alone`: the batch has no other folder, so it ends if nothing here has paired."""
        if not (unused := list(self._unused)):
            return
        listed = names.some(unused)
        if alone and len(unused) == self._count:
            raise InputError(
                f"{self._path}: no view is named like any of its entries ({listed}). Pair them in a manifest."
            )
        self._warn(f"{self._path}: no view is named like {len(unused)} of its entries: {listed}.")
