"""Measurements kept on disk, a small file each, so that a second or an interrupted run does not make them again."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from fvvqa.errors import InputError
from fvvqa.media.io.fingerprint import fingerprint
from fvvqa.media.io.output import write_whole

SCHEMA = 2
T = TypeVar("T")


def default_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "fvvqa", "features")


class FeatureCache:
    """Without a folder it keeps nothing."""

    def __init__(self, folder: Path | None, warn: Callable[[str], None]) -> None:
        self._folder, self._warn = folder, warn
        self.measured = self.reused = 0

    def remember(self, sources: Iterable[str | None], recipe: Mapping[str, Any], measure: Callable[[], T]) -> T:
        """What `measure` gives for these files, which must survive JSON. `recipe` is all else that it depends on."""
        path = self._place(sources, recipe)
        if path and (stored := _read(path)):
            self.reused += 1
            return stored["value"]  # type: ignore[no-any-return]
        value = measure()
        self.measured += 1
        if path:
            self._write(path, value)
        return value

    def _place(self, sources: Iterable[str | None], recipe: Mapping[str, Any]) -> Path | None:
        if self._folder is None:
            return None
        fingerprints = [fingerprint(source) for source in sources if source]
        if None in fingerprints:
            return None
        key = [SCHEMA, recipe, fingerprints]
        return self._folder / f"{hashlib.sha256(json.dumps(key, sort_keys=True).encode()).hexdigest()}.json"

    def _write(self, path: Path, value: object) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_whole({path: json.dumps({"schema": SCHEMA, "value": value}, allow_nan=False)})
        except (InputError, OSError):
            self._warn(f"{path.parent} cannot be written to, so the features are not kept. Give --cache another.")


def _read(path: Path) -> dict[str, Any] | None:
    """A damaged entry counts as none."""
    try:
        stored = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return stored if isinstance(stored, dict) and stored.get("schema") == SCHEMA and "value" in stored else None
