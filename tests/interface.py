"""The public interface as lines of text. `python -m tests.interface` adds the new ones to interface.txt."""

import inspect
import io
import json
import re
from argparse import _SubParsersAction
from contextlib import chdir, redirect_stderr, redirect_stdout
from functools import cache
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from skimage.data import camera

from fvvqa.cli import build_parser, main
from fvvqa.metrics import REGISTRY

PINNED = Path(__file__).with_suffix(".txt")
MODULES = ("fvvqa", "fvvqa.gaze", "fvvqa.plugin", "fvvqa.synthesis", "fvvcore")
SIDE, FRAMES, ITEMS = 96, 16, 12

RAW = f"--size {SIDE}x{SIDE} --pix-fmt gray"
DOCUMENTS = {  # a command that prints each kind of JSON, or writes it to out.json or to maps/maps.json
    "score": f"score -r true.yuv -d 1.yuv --depth true.yuv --z-range 800 5000 --camera 640 50 {RAW} --threads 1 --json "
    "--neighbour true.yuv -m {metrics}",
    "metrics": "metrics --json",
    "batch": "batch clips.csv -m psnr --workers 1 -o out.json",
    "compare": "compare ratings.csv -m a --json",
    "evaluate": "evaluate ratings.csv --target mos -m a,b --std std --viewers 20 --group scene --rank-by method "
    "--splits 3 --json",
    "gaze": "gaze --simulate --json",
    "train": "train em_tem clips.csv --target mos --group scene --splits 3 --cache cache --threads 1 -o model --json",
    "model": "train em_tem clips.csv --target mos --splits 0 --cache cache --threads 1 -o out.json",
    "accuracy": "accuracy clips.csv -m psnr --threads 1 --json",
    "profile": f"profile -r true.yuv -d 1.yuv {RAW} --frames 1 -m nice,csc_nrm --json",
    "maps": f"score -r true.yuv -d 1.yuv {RAW} --frames 1 -m psnr --maps maps",
}
ALIKE = (  # in each entry
    *("score.pooled_metrics", "metrics.metrics", "metrics.metrics.*.options", "evaluate.metrics", "maps.maps"),
    *("compare.scenes", "compare.scenes.*", "compare.overall", "compare.differences", "compare.views"),
    *("profile.metrics", "profile.metrics.*.kernels", "profile.metrics.*.opencv", "profile.peers"),
    "model.weights",  # of the features that a fit happens to use; `score` pins their names
)


def interface() -> set[str]:
    return {*python_names(), *flags(), *metrics(), *json_keys()}


@cache
def pinned() -> set[str]:
    return set(PINNED.read_text().splitlines())


@cache
def manual():
    return "".join(page.read_text() for page in PINNED.parents[1].glob("docs/**/*.md"))


def is_documented(mention):
    """Of a class, only what the docs show is public, and what has been pinned."""
    return bool(re.search(mention, manual()))


def python_names():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield from described(f"python {module.__name__}.{name}", getattr(module, name))


def described(name, thing):
    """A line for each parameter, so that a new optional one changes no other line."""
    yield name
    if inspect.isclass(thing):
        for owner in thing.__mro__:
            if owner.__module__.startswith("fvv"):
                for member in {*vars(owner), *inspect.get_annotations(owner)}:
                    if member[0] != "_" and (f"{name}.{member}" in pinned() or is_documented(rf"[.`]{member}\b")):
                        yield from described(f"{name}.{member}", getattr(thing, member, None))
        if not (any(line.startswith(f"{name}(") for line in pinned()) or is_documented(rf"\b{thing.__name__}\(")):
            return
    if not callable(thing):
        return
    parameters = [each for each in inspect.signature(thing).parameters.values() if each.name != "self"]
    needed = []
    for place, each in enumerate(parameters):
        spelling = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, each.name)
        if each.default is each.empty:
            needed += [spelling] * (spelling == each.name)
        else:
            spelling += f"={each.default!r}" if isinstance(each.default, int | float | str | tuple | None) else "=..."
        yield f"{name}({spelling})" + f" at {place}" * (each.kind < each.KEYWORD_ONLY)
    yield f"{name} needs ({', '.join(sorted(needed))})"


def flags(parser=None):
    parser = parser or build_parser()
    name = f"command {parser.prog}"
    yield f"{name} needs ({', '.join(sorted(spelled(each)[-1] for each in parser._actions if is_needed(each)))})"
    for action in parser._actions:
        if isinstance(action, _SubParsersAction):
            for command in action.choices.values():
                yield from flags(command)
            continue
        for spelling in spelled(action):
            yield f"{name} {spelling} takes {1 if action.nargs is None else action.nargs}"
            yield from (f"{name} {spelling}={choice}" for choice in action.choices or ())


def spelled(action):
    return action.option_strings or [action.metavar or action.dest]


def is_needed(action):
    return action.required and action.nargs not in ("*", "?")  # Python's versions disagree on these


def metrics():
    for name, metric in REGISTRY.items():
        about = metric.entry.describe()
        yield f"metric {name} needs ({', '.join(about['inputs'])})"
        yield from (f"metric {name}.{option}" for option in about["options"])
        if about["default"]:
            yield f"metric {name} runs by default"


def json_keys():
    with TemporaryDirectory() as folder, chdir(folder):
        write_inputs()
        installed = ",".join(name for name, metric in REGISTRY.items() if metric.is_installed())
        for kind, command in DOCUMENTS.items():
            with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
                assert main(command.format(metrics=installed).split()) == 0, err.getvalue()
            written = Path("maps/maps.json" if "--maps" in command else "out.json")
            document = json.loads(out.getvalue() if "--json" in command else written.read_text())
            yield from (f"json {path}" for path in paths(kind, document))


def paths(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield (below := f"{path}.{'*' if path in ALIKE else key}")
            yield from paths(below, inner)
    elif isinstance(value, list):
        for inner in value:
            yield from paths(f"{path}[]", inner)


def write_inputs():
    rng, photo = np.random.default_rng(0), camera()
    clip = np.stack([photo[120 : 120 + SIDE, 200 + 2 * t : 200 + 2 * t + SIDE] for t in range(FRAMES)])
    clip.tofile("true.yuv")
    clips, ratings = ["distorted,reference,size,pix_fmt,scene,mos"], ["name,scene,method,mos,std,a,b"]
    for k in range(ITEMS):
        mos = 5 - k / 3
        (clip + rng.normal(0, 2 + k, clip.shape)).clip(0, 255).astype(np.uint8).tofile(f"{k}.yuv")
        clips.append(f"{k}.yuv,true.yuv,{SIDE}x{SIDE},gray,s{k % 3},{mos}")
        ratings.append(f"v{k},s{k % 3},m{k // 3},{mos},0.8,{mos + rng.normal(0, 0.2)},{mos + rng.normal(0, 0.5)}")
    Path("clips.csv").write_text("\n".join(clips))
    Path("ratings.csv").write_text("\n".join(ratings))


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(pinned() | interface())))
