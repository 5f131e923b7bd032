"""What all reports share: the frame of the page, its style and script, and the policy that allows nothing else."""

import base64
import hashlib
from collections.abc import Iterable, Mapping, Sequence
from importlib.resources import files
from string import Template

from fvvqa._version import __version__
from fvvqa.report.bounds import Verdict
from fvvqa.report.html.markup import Content, Markup, joined, tag


def page(kind: str, title: str, facts: Iterable[str], *sections: Content) -> str:
    style, script = _asset("page.css"), _asset("page.js")
    return Template(_asset("page.html")).substitute(
        style=style,
        style_hash=_hash(style),
        script=script,
        script_hash=_hash(script),
        version=__version__,
        kind=joined(kind),
        title=joined(title),
        facts=joined(tag("li", fact) for fact in facts),
        sections=joined(sections),
    )


def section(title: str, *contents: Content, note: str = "", id: str | None = None) -> Markup:
    return tag("section.card", tag("header", tag("h2", title), note and tag("p.note", note)), contents, id=id)


def folded(title: str, *contents: Content) -> Markup:
    return tag("details.card", tag("summary", tag("h2", title)), contents)


def warnings(sentences: Sequence[str], most: int = 50) -> Markup | None:
    shown = [*sentences[:most], *[f"And {len(sentences) - most:,} more."] * (len(sentences) > most)]
    return tag("ul.warnings", (tag("li", tag("b", "Warning "), each) for each in shown)) if shown else None


def verdict_list(verdicts: Sequence[Verdict]) -> Markup | None:
    lines = [
        tag(
            "li.met" if met else "li.unmet",
            tag("b", "Met " if met else "Not met "),
            tag("code", requirement),
            f" {finding}",
        )
        for met, requirement, finding in verdicts
    ]
    return tag("ul.verdicts", lines, aria_label="Requirements") if lines else None


def choices(name: str, label: str, options: Mapping[str, Content], chosen: str) -> Markup:
    """Radio buttons. The script shows each element whose `data-NAME` is the one chosen, and hides the others."""
    buttons = (
        tag("label", tag("input.unseen", type="radio", name=name, value=value, checked=value == chosen), face)
        for value, face in options.items()
    )
    return tag(f"div.choices.{name}-choices", buttons, role="radiogroup", aria_label=label)


def shortened(name: str, most: int = 100) -> str:
    """By its end, which is where paths differ."""
    return name if len(name) <= most else "…" + name[-most:]


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _hash(source: str) -> str:
    return base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()
