import json
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path
from unittest import mock

import imageio_ffmpeg
import numpy as np
import pytest

import fvvqa
from fvvqa.media.io.writing import write_frames
from fvvqa.metrics import REGISTRY

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"


def write_clip(name, luma):
    neutral = np.full([side // 2 for side in luma.shape], 128, np.uint8)
    write_frames([fvvqa.Frame.from_planes(luma, neutral, neutral)] * 2, name)


@pytest.fixture
def clips(folder, photo):
    luma = (photo[..., 1] * 0.6 + 80).astype(np.uint8)
    write_clip("true.y4m", luma)
    write_clip("holes.y4m", np.where(np.arange(luma.shape[1]) % 40 < 10, np.uint8(16), luma))
    return luma


def shell(script, *arguments):
    """With the `fvvqa` of this interpreter and this checkout."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT)}
    return subprocess.run([EXAMPLES / script, *arguments], env=environment, capture_output=True, text=True)


def test_the_render_loop_scores_worse_farther_from_the_camera(capsys):
    runpy.run_path(EXAMPLES / "render_loop.py")
    scores = [float(score) for score in re.findall(r"frame \d: svq ([\d.]+)", capsys.readouterr().out)]
    assert len(scores) == 6
    assert scores[0] > scores[-1]


def test_the_own_metric_counts_a_quarter_of_the_pixels_as_bad(clips, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["own_metric.py", "true.y4m", "holes.y4m"])
    with mock.patch.dict(REGISTRY):
        runpy.run_path(EXAMPLES / "own_metric.py")
    assert capsys.readouterr().out.startswith("x_bad_pixels 25.000\nssim 0.")


@pytest.mark.parametrize(("render", "status"), [("true.y4m", 0), ("holes.y4m", 3)])
def test_the_gate_stops_a_render_with_holes_and_reports_either_way(clips, render, status):
    done = shell("quality_gate.sh", "true.y4m", render)
    assert done.returncode == status, done.stderr
    assert (json.loads(Path("quality.json").read_text())["scores"]["svq"] >= 3.5) == (status == 0)
    assert "svq" in Path("quality.html").read_text()


def test_the_pipe_scores_a_render_of_twice_the_size(clips, tmp_path, monkeypatch):
    (tmp_path / "ffmpeg").symlink_to(imageio_ffmpeg.get_ffmpeg_exe())
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    write_clip("large.y4m", clips.repeat(2, axis=0).repeat(2, axis=1))
    done = shell("ffmpeg_pipe.sh", "true.y4m", "large.y4m", "240x160")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert (result["inputs"]["distorted"]["name"], len(result["frames"])) == ("standard input", 2)
    assert result["scores"]["psnr"] > 35
    assert shell("ffmpeg_pipe.sh", "true.y4m", "absent.y4m", "240x160").returncode != 0
