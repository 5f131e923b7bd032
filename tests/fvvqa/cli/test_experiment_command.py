import csv
import json
from pathlib import Path

import pytest
from scipy import stats

import fvvqa
from fvvqa.evaluation import depth_experiment
from fvvqa.synthesis import Impairments, Scene, render
from fvvqa.synthesis.demo import video_frame


def test_64_clips_are_scored_as_alone_and_correlated_with_vqm(fvvqa_command, monkeypatch):
    monkeypatch.setattr(depth_experiment, "JUDGED", ("psnr", "pspnr_temporal", "pspnr"))  # em_vqm would take a minute
    status, out, _ = fvvqa_command("experiment --size 96x64 --frames 5 --threads 2 -o all.json -o clips.csv -o t.md")
    clips = {row["name"]: row for row in csv.DictReader(Path("clips.csv").read_text().splitlines())}
    assert (status, len({clip["vqm"] for clip in clips.values()})) == (0, 64)

    scene, damage = Scene(96, 64, seed=1), Impairments(texture_step=32, border_shift=-5)
    truth = [video_frame(scene.view(1, t).texture) for t in range(5)]
    rendered = [video_frame(render([damage.apply(scene.view(place, t)) for place in (0, 2)], 1)) for t in range(5)]
    assert float(clips["B2_32_borders_left"]["vqm"]) == fvvqa.vqm(truth, rendered, fps=25)

    psnr, vqm = ([float(clip[name]) for clip in clips.values() if clip["scene"] == "B"] for name in ("psnr", "vqm"))
    found = json.loads(Path("all.json").read_text())["metrics"]["psnr"]
    assert found["plcc"]["B"] == pytest.approx(-stats.pearsonr(psnr, vqm).statistic)
    assert found["srcc"]["B"] == pytest.approx(-stats.spearmanr(psnr, vqm).statistic)
    (row,) = (line.split() for line in out.splitlines() if line.startswith("psnr"))
    assert (row[2], *row[-2:]) == (f"{found['plcc']['B']:.3f}", "0.960", "0.884")
    assert f"| {' | '.join(row)} |" in Path("t.md").read_text()


@pytest.mark.parametrize(
    ("flags", "message"), [("--frames 9", "from 16 up"), ("--size 9x9", "sides are 32"), ("-o table.doc", "table.doc")]
)
def test_what_would_fail_later_is_refused_at_once(fvvqa_command, flags, message):
    status, _, err = fvvqa_command("experiment", flags)
    assert status == 2
    assert message in err
