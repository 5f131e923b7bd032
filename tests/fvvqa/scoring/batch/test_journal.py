import json
import os
import random
import shutil
import time
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fvvqa
from fvvqa.media.depth import Geometry
from fvvqa.scoring.batch import job
from fvvqa.scoring.batch.journal import Journal
from fvvqa.scoring.batch.listing import Listing
from fvvqa.scoring.batch.task import Outcome, failure
from tests.fvvqa.files import write
from tests.fvvqa.scoring.batch.stage import BATCH, has_ended, rows, until

ARGUMENTS = ("distorted", "reference", "depth", "mask", "size", "pix_fmt")
READING = dict.fromkeys(("size", "pix_fmt", "depth_pix_fmt", "data_range", "frames"))
READING |= {"skip_reference": 0, "skip_distorted": 0, "shortest": False}


def key(row, *others, names=None, options=None, models=None, geometry=None, **reading):
    listing = Listing({}, {name: [each.get(name, "") for each in (row, *others)] for name in ARGUMENTS}, [])
    return job.Job(listing, names, options, models, vars(geometry or Geometry()) | READING | reading).key(0)


def rewrite(name, data):
    """As `cp -p` would: of one size, and with the old time of writing."""
    before = Path(name).stat()

    def changed():
        write(name, data)
        os.utime(name, ns=(before.st_atime_ns, before.st_mtime_ns))
        return Path(name).stat().st_ctime_ns != before.st_ctime_ns

    until(changed)


def test_a_batch_killed_at_random_moments_resumes_to_the_same_csv_and_scores_nothing_twice(stage, python):
    expected, moments = stage.views(*(f"slow{k}" for k in range(150))), random.Random(8)
    finished, workers, last = [], set(), stage.hold("viewslow149.y4m")
    for turn in range(4):
        process = python(*BATCH, "--workers", "2")
        if turn:  # the first is killed as it starts
            goal = min(len(finished) + moments.randint(1, 30), 149)
            until(lambda goal=goal: len(stage.journalled()) >= goal)
        time.sleep(moments.uniform(0, 0.02 if turn else 0.5))
        process.kill()
        process.wait()
        workers |= {opening.worker for opening in stage.opened()}
        until(lambda workers=workers: all(map(has_ended, workers)))
        assert not set(stage.newly_opened()) & set(finished)
        finished = stage.journalled()
    assert not Path("scores.csv").exists()

    last.unlink()
    assert python(*BATCH, "--workers", "1").wait() == 0
    assert sorted(stage.newly_opened() + finished) == sorted(row["distorted"] for row in rows())
    assert Path("scores.csv").read_text() == fvvqa.score_batch("set.csv", metrics="psnr", workers=1).to_csv()
    assert [float(row["psnr"]) for row in rows()] == pytest.approx(expected)


def test_a_second_run_scores_only_what_failed_or_changed(stage):
    expected = stage.views(0, 1, 2, "bug")

    def run():
        return fvvqa.score_batch("set.csv", metrics="psnr", journal="journal", workers=1)

    Path("view2.y4m").rename("late.y4m")
    assert (len(run().failed), len(stage.newly_opened())) == (2, 4)
    shutil.copy("late.y4m", "view2.y4m")
    rewrite("view1.y4m", Path("view0.y4m").read_bytes())
    result = run()
    assert (result.resumed, stage.newly_opened()) == (1, ["view1.y4m", "view2.y4m", "viewbug.y4m"])
    assert [item.scores["psnr"] for item in result.items[:3]] == pytest.approx([expected[k] for k in (0, 0, 2)])


def test_the_key_changes_with_each_setting_and_the_version(folder, monkeypatch):
    row = {"distorted": write("a.yuv", b"a"), "reference": write("b.yuv", b"b")}
    values = "8x8", "nv12", "gray", 9, 2, 1, 1, True
    keys = [
        key(row),
        *(key(row, **{name: value}) for name, value in zip(READING, values, strict=True)),
        key(row, names="psnr"),
        key(row, options={"psnr": {"cap": 50}}),
        key(row, geometry=Geometry(z_range=(1, 2))),
        key(row | {"size": "4x4"}),
        key(row | {"depth": "a.yuv"}),
        key({"distorted": "b.yuv", "reference": "a.yuv"}),
    ]
    monkeypatch.setattr(job, "__version__", "99")
    assert len({*keys, key(row)}) == len(keys) + 1


def test_the_key_ignores_other_rows_and_how_a_setting_is_spelled(folder):
    row = {"distorted": write("a.yuv", b"a")}
    assert key(row) == key({"distorted": str(folder / "a.yuv")}, row | {"reference": "a.yuv"})
    one = key(row, names="NIQSV,niqsv_plus", options={"niqsv": {"kc": "0.5"}}, size=(8, 4))
    assert one == key(row | {"size": "8x4"}, names=["niqsv_plus", "niqsv"], options={"niqsv": {"kc": 0.5}})


@pytest.mark.parametrize("source", ["clip", "clip/f%02d.png", "clip/*.png"])
def test_the_key_changes_with_any_picture_of_a_sequence(folder, source):
    Path("clip").mkdir()
    write("clip/f01.png", b"a"), write("clip/f02.png", b"b")
    keys = [key({"distorted": source})]
    assert key({"distorted": source}) == keys[0]
    for change in (
        lambda: rewrite("clip/f02.png", b"c"),
        lambda: write("clip/f03.png", b"d"),
        Path("clip/f01.png").unlink,
    ):
        change()
        keys.append(key({"distorted": source}))
    assert len(set(keys)) == 4


def test_the_key_changes_with_a_model(folder):
    row = dict.fromkeys(("distorted", "reference"), write("a.yuv", b"a"))
    model = {"schema": 1, "kind": "linear", "metric": "em_vqm", "feature_version": 2, "higher_is_better": True}
    write("m.json", json.dumps(model | {"weights": {}, "intercept": 1}).encode())
    before = key(row, names="em_vqm", models="m.json")
    assert key(row, names="em_vqm", models=["m.json"]) == before
    rewrite("m.json", json.dumps(model | {"weights": {}, "intercept": 2}).encode())
    assert key(row, names="em_vqm", models="m.json") != before


def test_a_file_that_only_the_workers_see_is_never_taken_for_unchanged(folder):
    assert key({"distorted": "elsewhere.yuv"}) != key({"distorted": "elsewhere.yuv"})


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines_and_takes_more(folder):
    outcome = Outcome({"psnr": 0.1 + 0.2}, ["caf\xe9 \udcff\n"])
    with Journal("journal") as journal:
        journal.add("a", "a.png", outcome)
        journal.add("b", "b.png", outcome)
    whole = Path("journal").read_bytes()
    for length in range(len(whole) + 1):
        write("journal", whole[:length])
        with Journal("journal") as journal:
            list(journal.successes())
            journal.add("c", "c.png", outcome)
        with Journal("journal") as journal:
            kept = "ab"[: max(whole[:length].count(b"\n") - 1, 0)]
            assert (dict(journal.successes()), journal.warnings) == (dict.fromkeys(kept + "c", outcome), [])


@given(
    st.binary().filter(lambda data: b"\n" not in data)
    | st.sampled_from([b"{}", b'{"a": NaN}', b'{"a": "1"}', b'{"a": 1e999}', b"[1]"]).map(
        lambda scores: b'{"key": "b", "warnings": [], "error": null, "scores": %b}' % scores
    )
)
def test_a_damaged_line_costs_its_own_item_only(folder, line):
    Path("journal").unlink(missing_ok=True)
    with Journal("journal") as journal, Path("journal").open("ab", buffering=0) as file:
        file.write(line + b"\n")
        journal.add("a", "a.png", Outcome({"psnr": 1.0}))
        journal.add("c", "c.png", failure("no"))
        assert list(dict(journal.successes())) == ["a"]
        assert journal.warnings == ["journal: 1 of its lines could not be read, and were passed over."]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"my notes", "no journal"),
        (b"[]\n", "no journal"),
        (b'{"kind": "fvvqa batch journal", "schema": 2}\n{', "schema 2"),
    ],
)
def test_a_file_of_another_kind_or_version_is_refused_and_left_alone(stage, content, message):
    stage.views(0)
    with pytest.raises(fvvqa.InputError, match=message):
        fvvqa.score_batch("set.csv", journal=write("journal", content))
    assert Path("journal").read_bytes() == content


def test_a_second_run_on_a_journal_in_use_is_refused(stage):
    stage.views(0)
    with Journal("journal"), pytest.raises(fvvqa.InputError, match="another batch is using this journal"):
        fvvqa.score_batch("set.csv", journal="journal")
