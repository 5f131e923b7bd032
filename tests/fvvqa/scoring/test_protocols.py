import csv
import json

import pytest
from PIL import Image

import fvvqa
from fvvqa.cli import main


@pytest.fixture
def pair(folder, photo, damaged):
    for name, picture in {"gt": photo, "renders": damaged}.items():
        (folder / name).mkdir()
        Image.fromarray(picture[:48, :64]).save(folder / name / "0.png")
    return {"reference": "gt/0.png", "distorted": "renders/0.png"}


@pytest.mark.parametrize(
    ("protocol", "columns"), [("3dgs", ("ssim_rgb_zero", "lpips_vgg_unit")), ("nerf", ("ssim_rgb", "lpips_alex"))]
)
def test_a_protocol_gives_its_papers_numbers(data, weights, capsys, protocol, columns):
    row = next(csv.DictReader((data / "tid/expected.csv").read_text().splitlines()))
    reference, distorted = (str(data / f"tid/{row['name']}_{role}.png") for role in ("reference", "distorted"))
    assert main(["score", "-r", reference, "-d", distorted, "--protocol", protocol, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert list(result["scores"]) == ["psnr_rgb", "ssim_rgb", "lpips"]
    assert list(result["scores"].values()) == pytest.approx([float(row[n]) for n in ("psnr_rgb", *columns)], abs=2e-5)
    assert (result["settings"]["protocol"], result["warnings"]) == (protocol, [])


def test_the_terminal_names_each_choice(pair, capsys):
    assert main(["score", "-r", "gt", "-d", "renders", "--views", "--protocol", "NeRF"]) == 0
    shown = capsys.readouterr().out
    assert "(RGB, border=valid)" in shown
    assert "(net=alex, inputs=signed)" in shown


def test_metrics_add_to_a_protocol_and_an_option_that_departs_from_it_is_warned_of(pair):
    result = fvvqa.score(**pair, protocol="3dgs", metrics="psnr,lpips", options={"lpips": {"net": "alex"}})
    assert list(result.scores) == ["psnr_rgb", "ssim_rgb", "lpips", "psnr"]
    assert result.scores["lpips"] == fvvqa.lpips(*pair.values(), net="alex", inputs="unit")
    assert result.warnings == ["lpips.net=alex departs from the protocol 3dgs, which has vgg."]


def test_a_scorer_takes_a_protocol(pair):
    with fvvqa.Scorer(protocol="nerf") as scorer:
        scorer.push(**{role: Image.open(path).convert("RGB") for role, path in pair.items()})
        result = scorer.finish()
    assert (result.scores, result.settings["protocol"]) == (fvvqa.score(**pair, protocol="nerf").scores, "nerf")


def test_a_batch_takes_a_protocol_and_does_not_resume_from_another(pair, folder):
    batch = ["batch", "-r", "gt", "-d", "renders", "-o", "out.csv", "-o", "out.json", "--set", "lpips.net=alex"]
    for protocol, border in [("nerf", "valid"), ("3dgs", "zero")]:
        assert main([*batch, "--protocol", protocol]) == 0
        (row,) = csv.DictReader((folder / "out.csv").read_text().splitlines())
        assert float(row["ssim_rgb"]) == fvvqa.ssim_rgb(*pair.values(), border=border)
        assert json.loads((folder / "out.json").read_text())["settings"]["protocol"] == protocol


def test_an_unknown_protocol_gets_the_likely_one(pair):
    with pytest.raises(fvvqa.InputError, match="Did you mean 3dgs"):
        fvvqa.score(**pair, protocol="3dg")
