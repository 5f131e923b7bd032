"""A metric's entry gives its function, its help and its reference page; another package's too."""

import doctest
import inspect
import json
import os
import pickle
import pydoc
import subprocess
import sys
import threading
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import fvvqa
from fvvqa.caching import cached
from fvvqa.metrics.framework.registry import BUILT_IN, BY_DEFAULT, REGISTRY
from tools.generate import ROOT, generated

PLUG_IN = """
from dataclasses import dataclass
from fvvqa.plugin import Entry, Metric, option

@dataclass(frozen=True)
class Options:
    gain: float = option(1.0, "what the mean is multiplied by")

class Brightness(Metric):
    entry = Entry("x_brightness", "The mean of luma", paper="", options=Options)

    def measure(self, context):
        return {"x_brightness": self.options.gain * float(context.distorted.luma.mean())}
"""


def test_the_registry_lists_the_names_and_the_defaults_that_the_entries_give():
    entries = [REGISTRY[name].entry for name in BUILT_IN]
    assert tuple(entry.name for entry in entries) == BUILT_IN
    assert tuple(entry.name for entry in entries if entry.by_default) == BY_DEFAULT


@pytest.mark.parametrize("name", BUILT_IN)
def test_help_is_short_and_shows_every_option_with_its_default(name):
    function = getattr(fvvqa, name)
    shown, parameters = pydoc.render_doc(function, renderer=pydoc.plaintext), inspect.signature(function).parameters
    assert "numpy._" not in shown
    assert max(len(str(parameter)) for parameter in parameters.values()) < 100
    for option in fields(REGISTRY[name].entry.options):
        assert parameters[option.name].default == option.default
        assert f" {option.name}: " in function.__doc__
    assert REGISTRY[name].description()
    assert pickle.loads(pickle.dumps(function)) is function


@pytest.mark.parametrize("name", [name for name in fvvqa.__all__ if ">>>" in (getattr(fvvqa, name).__doc__ or "")])
def test_the_example_in_a_docstring_runs(name):
    example = doctest.DocTestParser().get_doctest(getattr(fvvqa, name).__doc__, {}, name, None, None)
    outcome = doctest.DocTestRunner().run(example)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_the_help_of_score_does_not_spell_out_numpys_types():
    for thing in (fvvqa.score, fvvqa.Scorer, fvvqa.score_batch, fvvqa.Frame):
        assert "numpy._" not in pydoc.render_doc(thing, renderer=pydoc.plaintext)


def test_pictures_go_by_place_or_by_name(photo, damaged):
    assert (
        fvvqa.nice(photo, distorted=damaged)
        == fvvqa.nice(distorted=damaged, reference=photo)
        == fvvqa.nice(photo, damaged)
    )
    assert fvvqa.niqsv(image=photo) == fvvqa.niqsv(photo)
    for pictures, keywords in [([photo], {}), ([photo] * 3, {}), ([photo] * 2, {"reference": photo})]:
        with pytest.raises(TypeError):
            fvvqa.psnr(*pictures, **keywords)


def test_the_generated_files_are_current():
    assert [path.name for path, text in generated().items() if path.read_text() != text] == [], "run: make generate"


def test_threads_compute_a_cached_value_once_and_different_ones_side_by_side():
    class Owner:
        @cached
        def value(self, key):
            calls.append(key)
            both_inside.wait(5)

    owner, calls, both_inside = Owner(), [], threading.Barrier(2)
    threads = [threading.Thread(target=owner.value, args=[k % 2]) for k in range(6)]
    for step in ("start", "join"):
        for thread in threads:
            getattr(thread, step)()
    assert (sorted(calls), both_inside.broken) == ([0, 1], False)


def test_an_installed_package_adds_a_metric_to_python_the_command_and_batches(folder):
    Path("toy-1.0.dist-info").mkdir(), Path("views").mkdir()
    Path("toy-1.0.dist-info/METADATA").write_text("Name: toy\nVersion: 1.0\n")
    points = "x_brightness = toy:Brightness", "x_broken = absent:Metric", "psnr = toy:Brightness"
    Path("toy-1.0.dist-info/entry_points.txt").write_text("\n".join(["[fvvqa.metrics]", *points]))
    Path("toy.py").write_text(PLUG_IN)
    Image.fromarray(np.full((16, 16), 21, np.uint8)).save("views/a.png")

    def python(*words):
        environment = os.environ | {"PYTHONPATH": f"{ROOT}{os.pathsep}{folder}"}
        return subprocess.run([sys.executable, *words], env=environment, capture_output=True, text=True)

    assert python("-c", "import fvvqa; print(fvvqa.x_brightness('views/a.png', gain=2))").stdout == "42.0\n"
    python(
        "-m", "fvvqa", *["batch", "-d", "views", "-m", "x_brightness", "--set", "x_brightness.gain=3", "-o", "out.json"]
    )
    batch = json.loads(Path("out.json").read_text())
    assert (batch["items"][0]["scores"], batch["metrics"]["x_brightness"]["package"]) == (
        {"x_brightness": 63},
        "toy 1.0",
    )
    listing = python("-m", "fvvqa", "metrics")
    assert "The mean of luma" in listing.stdout
    assert all(words in listing.stderr for words in ("x_broken of toy 1.0 does not load", "psnr is built in"))
