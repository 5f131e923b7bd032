"""The one way in which a result becomes JSON."""

import json
from collections.abc import Iterable, Iterator
from copy import deepcopy
from dataclasses import dataclass, fields
from typing import Any, ClassVar

from fvvqa._version import __version__

SCHEMA = 1


@dataclass(frozen=True)
class Serialisable:
    _KEYS: ClassVar[tuple[str, ...]] = ()  # the attributes that are stored; by default the public fields
    _LONG_KEY: ClassVar[str] = ""  # the one among them that `_records` gives, one at a time

    def to_dict(self) -> dict[str, Any]:
        """A copy of all that the JSON holds."""
        return deepcopy(self._summary()) | ({self._LONG_KEY: list(self._records())} if self._LONG_KEY else {})

    def to_json(self) -> str:
        """Strict JSON at full precision. Frames and a batch's items take a line each."""
        return "".join(self.json_pieces())

    def json_pieces(self) -> Iterator[str]:
        text = json.dumps(self._summary(), indent=2, allow_nan=False)
        before, opening, after = text.partition(f'\n  "{self._LONG_KEY}": [')
        yield before + opening
        for index, record in enumerate(self._records()):
            yield f"{',' * bool(index)}\n    {json.dumps(record, allow_nan=False)}"
        yield f"\n  {after}\n" if opening else "\n"

    def _records(self) -> Iterable[dict[str, Any]]:
        return ()

    def _summary(self) -> dict[str, Any]:
        keys = self._KEYS or [each.name for each in fields(self) if not each.name.startswith("_")]
        stored: dict[str, Any] = {key: [] if key == self._LONG_KEY else getattr(self, key) for key in keys}
        return {"schema": SCHEMA, "version": __version__} | stored
