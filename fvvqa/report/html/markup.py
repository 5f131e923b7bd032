"""HTML and SVG in which every string is text, unless `tag` made it."""

from collections.abc import Iterable
from html import escape
from typing import TypeAlias

from fvvqa.errors import printable

Content: TypeAlias = "str | Iterable[Content] | None"

_VOID = ("img", "input")


class Markup(str):
    """Already escaped. Joining or formatting it gives a plain string, which would be escaped again."""


def joined(*contents: Content) -> Markup:
    return Markup("".join(map(_markup, contents)))


def tag(selector: str, /, *contents: Content, **attributes: str | float | None) -> Markup:
    """An element, named with its classes like "td.number". An attribute that is None or False is left out."""
    name, *classes = selector.split(".")
    written = "".join(
        f" {key.replace('_', '-')}" + ("" if value is True else f'="{_text(str(value))}"')
        for key, value in ({"class": " ".join(classes) or None} | attributes).items()
        if value is not None and value is not False
    )
    return Markup(f"<{name}{written}>" + ("" if name in _VOID else f"{joined(*contents)}</{name}>"))


def _markup(content: Content) -> str:
    if isinstance(content, str):
        return content if isinstance(content, Markup) else _text(content)
    return joined(*content or ())


def _text(words: str) -> str:
    return escape(words if words.isprintable() else printable(words))
