import json

import pytest
from PIL import Image
from scipy.stats import spearmanr

import fvvqa
from fvvqa.report.writers import plotting
from fvvqa.tables import read_table
from tests.fvvqa.gaze import exports


@pytest.fixture
def viewers(folder):
    for seed, name in enumerate(("a.csv", "b.csv")):
        gaze = exports.simulated(60, seed=seed, stimuli={"good": 0, "=$^$ \x1b[0m 映像": 1})
        (folder / name).write_text(exports.plain(gaze), encoding="utf-8")


def test_the_json_is_alone_on_standard_output_and_equals_the_function(fvvqa_command, viewers):
    status, out, err = fvvqa_command("gaze a.csv --size 1920x1080 --set qmet.invariance=all --json")
    result = json.loads(out)
    assert (status, err, result["warnings"], result["schema"]) == (0, "", [], 1)
    assert result["scores"] == {"qmet": fvvqa.qmet("a.csv", size=(1920, 1080), invariance="all")}
    assert {"name", "samples", "valid_share", "pupil_mm", "qmet", "features"} <= result["segments"][0].keys()


def test_one_recording_shows_its_segments_and_several_show_their_stimuli(fvvqa_command, viewers):
    assert "first" in fvvqa_command("gaze a.csv --segment first 0 2 --segment second 2 8").out
    out = fvvqa_command("gaze a.csv b.csv --level high=good --level low==*").out
    assert all(words in out for words in ("95% interval", "best to worst", r"\x1b[0m"))


def test_the_csv_has_a_row_for_each_stimulus_and_the_plot_too(fvvqa_command, viewers, folder):
    assert fvvqa_command("gaze a.csv b.csv -q -o out.csv -o out.json -o out.png") == (0, "", "")
    stimuli, table = json.loads((folder / "out.json").read_text())["stimuli"], read_table("out.csv")
    assert table.text("name") == [row["name"] for row in stimuli]
    assert table.numbers("qmet").tolist() == [row["qmet"] for row in stimuli]
    assert "\n'=" in (folder / "out.csv").read_text(encoding="utf-8")
    with Image.open("out.png") as plot:
        assert plot.size == (1500, 550)


def test_the_plot_says_where_there_are_no_pupils(fvvqa_command, folder):
    (folder / "a.csv").write_text(exports.plain(exports.simulated(60, 1, stimuli={"a": 0}).drop(columns="pupil_mm")))
    assert fvvqa_command("gaze a.csv -o out.svg").status == 0
    assert (folder / "out.svg").read_text(encoding="utf-8").count("not recorded") == 1


def test_the_csv_goes_straight_into_evaluate(fvvqa_command, folder):
    unrest = {f"clip {number}.mp4": number / 7 for number in range(8)}
    (folder / "gaze.csv").write_text(exports.plain(exports.simulated(60, stimuli=unrest)))
    (folder / "mos.csv").write_text("name,mos\n" + "".join(f"{name},{5 - value}\n" for name, value in unrest.items()))
    assert fvvqa_command("gaze gaze.csv -o qmet.csv").status == 0
    figures = json.loads(fvvqa_command("evaluate qmet.csv mos.csv --target mos --fit none --json").out)["metrics"][
        "qmet"
    ]
    expected = spearmanr(read_table("qmet.csv").numbers("qmet"), read_table("mos.csv").numbers("mos")).statistic
    assert (figures["n"], figures["srcc"]) == (8, pytest.approx(expected))


def test_simulated_gaze_is_named_as_such(fvvqa_command):
    status, out, err = fvvqa_command("gaze --simulate")
    assert (status, "simulated 1" in out, "this gaze is simulated" in err) == (0, True, True)


def test_a_plot_without_matplotlib_names_the_install_command(fvvqa_command, monkeypatch):
    monkeypatch.setattr(plotting, "find_spec", lambda name: None)
    status, _, err = fvvqa_command("gaze --simulate -o out.svg")
    assert (status, "pip install 'fvvqa[report]'" in err) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "either recordings or --simulate"),
        ("a.csv absent.asc -o out.json", "absent.asc: no such file"),
        ("a.csv -o a.csv", "would be overwritten"),
        ("a.csv -o out.txt", "must end in"),
        ("a.csv --column x", "--column takes ROLE=NAME"),
        ("a.csv --segment one 0 soon", "a name, a start and an end"),
    ],
)
def test_bad_usage_gets_one_line_and_writes_nothing(fvvqa_command, viewers, folder, arguments, message):
    status, out, err = fvvqa_command("gaze", arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert sorted(path.name for path in folder.iterdir()) == ["a.csv", "b.csv"]
