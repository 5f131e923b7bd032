"""Prepares the docstrings for the manual's API reference. `zensical.toml` names these extensions of Griffe."""

from pathlib import Path
from typing import Any

import griffe

PINNED = Path("tests/interface.txt").read_text().splitlines()


class PinnedMembers(griffe.Extension):
    """Of a released class, only the members that tests/interface.txt lists are public."""

    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        if any(line.endswith(f".{cls.name}") for line in PINNED):
            for name in cls.members.keys() - {"__init__"}:
                if not any(line.endswith(f".{cls.name}.{name}") for line in PINNED):
                    cls.del_member(name)


class Examples(griffe.Extension):
    """Griffe shows a section as code only under the heading "Examples"."""

    def on_object(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = obj.docstring.value.replace("\nExample:\n", "\nExamples:\n")
