import re
import shlex
from pathlib import Path

from fvvqa.cli import build_parser, main
from fvvqa.metrics import REGISTRY

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.replace("\\\n", " ").splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("fvvqa ")]


def test_the_demo_ranks_its_clips_and_the_readmes_examples_run_on_them(folder, capsys):
    assert main(["demo"]) == 0
    ranked = re.findall(r"^\d+ +(\w+)\.y4m", capsys.readouterr().out, re.MULTILINE)
    assert (len(ranked), ranked[0], ranked[-1]) == (8, "clean", "one_view_holes")
    assert [main(arguments) for arguments in commands("README.md")] == [0] * 5
    (program,) = blocks("README.md", "python")
    exec(program, {})


def test_the_commands_in_the_docs_parse():
    examples = [arguments for page in ROOT.glob("docs/*.md") for arguments in commands(page)]
    assert examples
    for arguments in examples:
        assert build_parser().parse_args(arguments).run


def test_the_docs_tables_are_the_registrys():
    page = (ROOT / "docs/metrics.md").read_text()
    for name, metric in REGISTRY.items():
        about = metric.entry.describe()
        better = "higher" if about["higher_is_better"] else "lower"
        also = ", ".join(["map"] * bool(metric.entry.map) + ["mask"] * about["takes_mask"])
        needs = ", ".join(about["inputs"][1:]) or "nothing"
        assert f"| `{name}` | {needs} | {better} | {about['summary']} | {also} |" in page
