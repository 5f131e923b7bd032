"""Neighbours reach `xvq` alike by every way in."""

import json
from pathlib import Path

import cv2
import numpy as np
import pytest

import fvvqa
from fvvqa import InputError
from fvvqa.cli import main

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture
def row(photo, damaged):
    """A view between two cameras, also as a.png in a folder for each."""
    pictures = {"left": photo[:96, :32], "view": damaged[:96, 2:34], "right": photo[:96, 4:36]}
    for name, picture in pictures.items():
        Path(name).mkdir()
        cv2.imwrite(f"{name}/a.png", picture[..., ::-1])
    return pictures


@pytest.fixture
def both(row):
    return fvvqa.xvq(row["view"], [row["left"], row["right"]])


def test_the_command_runs_xvq_by_default_and_explains_it(both, capsys):
    assert (
        main(
            [
                "score",
                "-d",
                "view/a.png",
                "--neighbour",
                "left/a.png",
                "--neighbour",
                "right/a.png",
                "-o",
                "out.json",
                "-o",
                "out.html",
            ]
        )
        == 0
    )
    stored, out = json.loads(Path("out.json").read_text()), capsys.readouterr().out
    assert next(iter(stored["scores"].items())) == ("xvq", both)
    assert [stored["inputs"][role]["name"] for role in ("neighbour", "neighbour2")] == ["left/a.png", "right/a.png"]
    assert "xvq loses" in out
    assert "rewards blur" not in out


@pytest.mark.parametrize("command", ["score -d view/a.png -o out.html", "batch -d view --workers 1 -o out.csv"])
def test_with_no_camera_at_all_the_output_says_that_niqsv_rewards_blur(row, command, capsys):
    assert main(command.split()) == 0
    for text in (capsys.readouterr().out, *(path.read_text() for path in Path().glob("*.html"))):
        assert "NIQSV rewards blur" in text
        assert "--neighbour" in text


def test_an_output_may_not_replace_a_neighbour(row):
    Path("left/a.png").rename("left.json")
    assert main(["score", "-d", "view/a.png", "--neighbour", "left.json", "-o", "left.json"]) == 2


def test_a_scorer_takes_them_frame_by_frame_in_reused_buffers(row):
    clips = {name: [np.roll(picture, k, axis=0) for k in range(3)] for name, picture in row.items()}
    buffers = [np.empty_like(row["left"]) for _ in range(2)]
    with fvvqa.Scorer("xvq", threads=2) as scorer:
        for left, view, right in zip(*clips.values(), strict=True):
            buffers[0][:], buffers[1][:] = left, right
            scorer.push(distorted=view, neighbours=buffers)
        with pytest.raises(InputError, match="frame 3 has distorted, neighbour, but"):
            scorer.push(distorted=view, neighbours=[left])
        pushed = scorer.finish()
    whole = fvvqa.score(distorted=clips["view"], neighbours=[clips["left"], clips["right"]], metrics="xvq", threads=1)
    assert pushed.frames == whole.frames
    assert min(whole.column("xvq_flicker")[1:]) > 0


def test_a_neighbour_at_twice_the_rate_is_thinned_as_a_reference_would_be(row):
    clip = [np.roll(row["left"], 3 * k, axis=0) for k in range(6)]
    rates = {"distorted": 25, "reference": 50}
    assert fvvqa.xvq(clip[::2], [clip], fps=rates, match_fps=True) == 5


def test_folders_of_views_pair_with_them_by_name(both):
    folders = {"distorted": "view", "neighbours": ["left", "right"], "metrics": "xvq"}
    assert fvvqa.score(**folders, views=True).scores == {"xvq": both}
    assert fvvqa.score_batch(**folders, workers=1).items[0].scores == {"xvq": both}


def test_a_manifest_has_a_column_for_each_and_a_changed_one_is_scored_again(row, both):
    rows = "view/a.png,left/a.png,right/a.png", "view/a.png,,right/a.png", "view/a.png,,"
    Path("items.csv").write_text("\n".join(["distorted,neighbour,Neighbor 2", *rows]))
    first = fvvqa.score_batch("items.csv", workers=1, journal="journal")
    assert [item.scores.get("xvq") for item in first.items] == [both, fvvqa.xvq(row["view"], row["right"]), None]
    cv2.imwrite("left/a.png", row["view"][..., ::-1])
    again = fvvqa.score_batch("items.csv", workers=1, journal="journal")
    assert (again.resumed, again.items[0].scores["xvq"]) == (2, 5)


@pytest.mark.parametrize(("cell", "metrics"), [("7", None), ("gone.png", "niqsv")])
def test_a_column_of_labels_or_one_that_no_metric_needs_fails_no_batch(row, cell, metrics):
    Path("items.csv").write_text(f"distorted,neighbour\nview/a.png,{cell}\n")
    result = fvvqa.score_batch("items.csv", metrics=metrics, workers=1)
    assert (result.failed, "xvq" in result.metrics) == ([], False)


def test_methods_are_compared_by_their_neighbours(row, both, capsys):
    for method, picture in (("damaged", row["view"]), ("copied", row["left"])):
        Path("out/room", method).mkdir(parents=True)
        cv2.imwrite(f"out/room/{method}/a.png", picture[..., ::-1])
    arguments = "compare -d out/{scene}/{method} --neighbour left --neighbour right -m xvq --workers 1 --json"
    assert main(arguments.split()) == 0
    assert json.loads(capsys.readouterr().out)["overall"] == {"copied": {"xvq": 5}, "damaged": {"xvq": both}}


def test_what_is_wrong_with_them_is_said(row):
    view, left = row["view"], row["left"]
    for neighbours, message in [
        ([], "xvq needs a real camera beside the view: give --neighbour"),
        ([left, left[:90]], "distorted is 32x96, neighbour2 is 32x90"),
        ([[left, left]], "neighbour has 2 frames"),
        ([left] * 17, "at most 16 neighbours"),
    ]:
        with pytest.raises(InputError, match=message):
            fvvqa.xvq(view, neighbours)


def test_each_is_thinned_by_its_own_rate(row):
    def clip(name, rate):
        lumas = [np.roll(row["left"][..., 1], 150 * k // rate, axis=0) for k in range(4 * rate // 25)]
        header = f"YUV4MPEG2 W{lumas[0].shape[1]} H{len(lumas[0])} F{rate}:1 Cmono\n".encode()
        Path(name).write_bytes(header + b"".join(b"FRAME\n" + luma.tobytes() for luma in lumas))
        return name

    slow, fast = clip("slow.y4m", 25), clip("fast.y4m", 50)
    for reference, neighbours in [(fast, [slow]), (slow, [fast]), (None, [slow, fast])]:
        result = fvvqa.score(distorted=slow, reference=reference, neighbours=neighbours, metrics="xvq", match_fps=True)
        assert (result.scores, result.frame_count) == ({"xvq": 5}, 4)


def test_a_batch_with_them_has_a_report(row):
    assert main(["batch", "-q", "-d", "view", "--neighbour", "left", "--workers", "1", "-o", "out.html"]) == 0
    assert "data:image/" in Path("out.html").read_text()


def test_one_that_no_metric_reads_is_warned_of(row):
    assert "Add xvq" in fvvqa.score(distorted="view", neighbours="left", metrics="niqsv").warnings[0]
