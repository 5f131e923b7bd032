import re
import shlex
import tomllib
from pathlib import Path

import pytest

from fvvqa import __version__
from fvvqa.cli import build_parser, main
from fvvqa.cli.qmiv import arguments as qmiv_arguments
from fvvqa.cli.vmaf import arguments as vmaf_arguments
from fvvqa.metrics import REGISTRY

ROOT = Path(__file__).parents[1]
PAGES = sorted(ROOT.glob("docs/**/*.md"))
TUTORIAL = "docs/start/tutorial.md"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.replace("\\\n", " ").splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("fvvqa ")]


def to_one_decimal(text):
    return re.sub(r"(\.\d)\d+", r"\1", text)


def test_the_demo_ranks_its_clips_and_the_readme_and_the_tutorial_run_on_them(folder, capsys):
    assert main(["demo"]) == 0
    ranked = re.findall(r"^\d+ +(\w+)\.y4m", capsys.readouterr().out, re.MULTILINE)
    assert (len(ranked), ranked[0], ranked[-1]) == (8, "clean", "one_view_holes")
    for page, count in (("README.md", 6), (TUTORIAL, 4)):
        assert [main(arguments) for arguments in commands(page)] == [0] * count
        (program,) = blocks(page, "python")
        exec(program, {})
    (shown,) = blocks(TUTORIAL, "text")
    assert to_one_decimal(shown) in to_one_decimal(capsys.readouterr().out)


def test_the_navigation_and_the_contents_list_every_page_in_one_order():
    navigation = tomllib.loads((ROOT / "zensical.toml").read_text())["project"]["nav"]
    listed = [page for group in navigation[1:] for pages in group.values() for page in pages]
    assert re.findall(r"^- \[.*?\]\((.*?)\)", (ROOT / "docs/README.md").read_text(), re.MULTILINE) == listed
    assert {ROOT / "docs" / page for page in ["README.md", *listed]} == set(PAGES)


def test_the_readmes_links_lead_to_files():
    for page in (ROOT / "README.md", ROOT / "examples/README.md"):
        targets = re.findall(r'(?:\]\(|src=")([^#:)"]+)[#)"]', page.read_text())
        assert targets
        assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_citation_has_the_packages_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_commands_in_the_docs_parse():
    examples = [arguments for page in PAGES for arguments in commands(page)]
    assert examples
    for arguments in examples:
        if arguments[0] == "vmaf":
            assert vmaf_arguments.parse(arguments[1:], warn=pytest.fail).given
        elif arguments[0] == "qmiv":
            assert qmiv_arguments.parse(arguments[1:], pytest.fail)
        else:
            assert build_parser().parse_args(arguments).run


def test_the_docs_tables_are_the_registrys():
    page = (ROOT / "docs/reference/metrics.md").read_text()
    for name, metric in REGISTRY.items():
        about = metric.entry.describe()
        better = "higher" if about["higher_is_better"] else "lower"
        also = ", ".join(["map"] * bool(metric.entry.map) + ["mask"] * about["takes_mask"])
        needs = ", ".join(about["inputs"][1:]) or "nothing"
        assert f"| `{name}` | {needs} | {better} | {about['summary']} | {also} |" in page
