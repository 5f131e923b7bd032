"""Writes what follows from the metrics' entries: their signatures for editors, and their reference page.

Run it as `make generate`. A test fails while one of the files is out of date.
"""

import ast
import inspect
import re
import subprocess
import sys
import textwrap
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path

import fvvqa
from fvvqa.metrics.framework.registry import BUILT_IN, REGISTRY
from fvvqa.scoring import clips

ROOT = Path(__file__).resolve().parents[1]
NOTICE = "Written by `make generate` from the metrics' entries. Do not edit."


def generated() -> dict[Path, str]:
    return {ROOT / "fvvqa/__init__.pyi": stub(), ROOT / "docs/reference/metrics.md": "\n".join(reference_page())}


def stub() -> str:
    functions = [getattr(fvvqa, name) for name in BUILT_IN]
    named = {parameter for each in functions for parameter in inspect.signature(each).parameters}
    others = {name: kind for name, kind in clips.score.__annotations__.items() if name not in named}
    lines = [f"# {NOTICE}", "from typing import Literal, TypedDict, Unpack", "from collections.abc import Sequence"]
    lines += [f"from fvvqa.{module} import {name}" for name, module in fvvqa._MODULES.items()]
    lines += _types_of_score()
    lines += [f"__all__ = {fvvqa.__all__}", "class _Keywords(TypedDict, total=False):"]
    not_taken = "metrics", "options", "protocol", "return"
    lines += [f"    {name}: {kind}" for name, kind in others.items() if name not in not_taken]
    for function in functions:
        declared = str(inspect.signature(function)).replace("**keywords", "**keywords: Unpack[_Keywords]")
        lines += [f"def {function.__name__}{declared}:", textwrap.indent(f'"""{function.__doc__}\n"""', "    ")]
    return _ruff(_ruff("\n".join(lines), "check", "--fix-only", "--unsafe-fixes", "--select=I,F401"), "format")


def reference_page() -> Iterator[str]:
    yield f"<!-- {NOTICE} -->\n\n# Metrics and their options\n"
    yield "Set an option with `--set NAME.OPTION=VALUE`, or as a keyword of the function `fvvqa.NAME`.\n"
    yield "| metric | needs | better | measures | also |\n|---|---|---|---|---|"
    for name in BUILT_IN:
        entry = REGISTRY[name].entry
        also = ", ".join(["map"] * bool(entry.map) + ["mask"] * entry.takes_mask)
        better = "higher" if entry.higher_is_better else "lower"
        yield f"| `{name}` | {', '.join(entry.needs) or 'nothing'} | {better} | {entry.summary} | {also} |"
    for name in BUILT_IN:
        metric, entry = REGISTRY[name], REGISTRY[name].entry
        unit = f"in {entry.unit}; " * bool(entry.unit)
        yield f"\n## {name}\n\n{entry.summary}; {unit}{entry.direction}. {metric.description()}\n"
        yield f"Source: {re.sub(r'doi:([^ ;]+)', _DOI_LINK, entry.paper)}."
        if entry.map:
            yield f"\nIts map shows {entry.map.meaning}."
        if options := fields(entry.options):
            yield "\n| option | default | takes | meaning |\n|---|---|---|---|"
        for option in options:
            default = (
                ""
                if option.default is None
                else f"{option.default:g}"
                if type(option.default) is float
                else option.default
            )
            yield f"| `{option.name}` | {default} | {option.metadata['values']} | {option.metadata['meaning']} |"
    yield ""


_DOI_LINK = r"[doi:\1](https://doi.org/\1)"


def _types_of_score() -> Iterator[str]:
    """The imports of its module, and of the types that this defines. Ruff drops those that are not used."""
    for node in ast.parse(inspect.getsource(clips)).body:
        if isinstance(node, ast.ImportFrom) and node.module != "__future__":
            yield ast.unparse(node)
        elif isinstance(node, ast.Assign):
            yield f"from {clips.__name__} import {ast.unparse(node.targets[0])}"


def _ruff(source: str, *arguments: str) -> str:
    command = [sys.executable, "-m", "ruff", *arguments, "--quiet", "--stdin-filename", "fvvqa/_stub.pyi"]
    return subprocess.run(command, input=source, cwd=ROOT, capture_output=True, text=True, check=True).stdout


if __name__ == "__main__":
    for path, text in generated().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
