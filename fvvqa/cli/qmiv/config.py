"""QMIV's config files. Each line that QMIV passes over is passed over here too, with a warning."""

import os
import re
from collections.abc import Callable, Collection
from pathlib import Path

from fvvqa.errors import blaming

Keys = dict[str, list[str]]

_ASSIGNMENT = re.compile(r"(?P<key>[^=:#;,\[\]]+)(?:[=:](?P<values>.*))?")
_VALUE = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^"'=:#;,\[\]\s][^=:#;,\[\]]*))\s*,?""")


def read_config(path: str, keys: Keys, known: Collection[str], warn: Callable[[str], None]) -> None:
    """Adds the file's values to `keys`."""
    with blaming(path):
        text = os.fsdecode(Path(path).read_bytes().removeprefix(b"\xef\xbb\xbf"))
    key, indent, in_section = "", 0, False
    for number, indented in enumerate(text.split("\n"), 1):
        line, depth = indented.strip(), len(indented) - len(indented.lstrip())
        fault = None
        if not line or line[0] in "#;":
            continue
        if key and depth > indent:
            if (values := _values(line)) is None:
                fault = f"it is indented deeper than {key}, and so taken to continue it"
            elif key in keys and not in_section:
                keys[key] += values
        elif line[0] == "[":
            key, in_section = "", in_section or "]" in line
        elif not (match := _ASSIGNMENT.match(line)):
            warn(f"{path}: line {number} and all after it are ignored, as in QMIV: it starts with {line[0]!r}.")
            return
        else:
            key, indent = match["key"].strip(), depth
            values = [] if match["values"] is None else _values(match["values"])
            if in_section:
                fault = "it stands in a section"
            elif key not in known:
                fault = f"{key!r} is no key"
            elif values is None:
                fault = "its value is missing, or holds one of : = [ ] without quotes"
            else:
                keys[key] = values
        if fault:
            warn(f"{path}: line {number} is ignored, as in QMIV: {fault}.")


def _values(text: str) -> list[str] | None:
    """Those before any comment, or None if QMIV cannot read them."""
    values, position = [], 0
    while match := _VALUE.match(text, position):
        values.append(match[1] or match[2] or (match[3] or "").strip())
        position = match.end()
    return list(filter(None, values)) if values and text[position:].strip()[:1] in ("", "#", ";") else None
