"""The direction of imports, read from the source: those inside functions and for type checking count too."""

import ast
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [  # each may import from those below it
    "__main__",
    "cli",
    "__init__ plugin",
    "report",
    "training profiling",
    "evaluation comparison",
    "scoring gaze synthesis",
    "metrics",
    "models media tables",
    "log",
    "errors memory neighbours caching serialisation _typing _version __version__",
    "fvvcore",
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer.split()}


def imported_by(path):
    package = ".".join(path.parent.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def part_of(name):
    """A package of fvvqa by its own name, and anything else by its first."""
    top, inner, *_ = *name.split("."), ""
    if top != "fvvqa":
        return "fvvcore" if top == "fvvcore" else f"library {top}"
    return inner if inner in DEPTH else "__init__"


@pytest.fixture(scope="module")
def imports():
    """The file, its part, and the part that it imports."""
    found = set()
    for path in [*ROOT.glob("fvvqa/**/*.py"), *ROOT.glob("fvvcore/**/*.py")]:
        file = path.relative_to(ROOT)
        own = "fvvcore" if file.parts[0] == "fvvcore" else file.parts[1].removesuffix(".py")
        assert own in DEPTH, f"{file} is in no layer"
        found |= {(str(file), own, part_of(name)) for name in imported_by(path)}
    return sorted(found)


def test_no_import_goes_up(imports):
    assert [(file, other) for file, own, other in imports if DEPTH.get(other, len(LAYERS)) < DEPTH[own]] == []


def test_packages_of_one_layer_form_no_cycle(imports):
    graph = TopologicalSorter()
    for _, own, other in imports:
        if other != own:
            graph.add(own, other)
    order = list(graph.static_order())  # or a CycleError that names them
    assert order.index("fvvcore") < order.index("metrics") < order.index("cli")


def test_modules_form_no_cycle():
    files = [*ROOT.glob("fvvqa/**/*.py"), *ROOT.glob("fvvcore/**/*.py")]
    paths = {".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path for path in files}
    graph = TopologicalSorter()
    for module, path in paths.items():
        for name in imported_by(path):
            if (other := name if name in paths else name.rpartition(".")[0]) in paths and other != module:
                graph.add(module, other)
    order = list(graph.static_order())  # or a CycleError that names them
    assert order.index("fvvqa.media.frame") < order.index("fvvqa.scoring.run")


def test_file_formats_do_not_import_each_other():
    folder, package = ROOT / "fvvqa/media/formats", "fvvqa.media.formats."
    for path in folder.rglob("*.py"):
        own = path.relative_to(folder).parts[0].removesuffix(".py")
        assert {name.split(".")[3] for name in imported_by(path) if name.startswith(package)} <= {own}, path


def test_the_core_needs_no_library_but_numpy_and_scipy(imports):
    libraries = {other.split()[-1] for _, own, other in imports if own == "fvvcore"}
    assert libraries - sys.stdlib_module_names == {"fvvcore", "numpy", "scipy"}
