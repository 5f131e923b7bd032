import os
import signal
import time
from pathlib import Path

import pytest

import fvvqa
from tests.fvvqa.scoring.batch.stage import BATCH, has_ended, until


def test_a_worker_that_dies_on_one_item_fails_that_item_alone(stage):
    expected = stage.views(0, "crash", 2, "bug", 4)
    result = fvvqa.score_batch("set.csv", metrics="psnr", workers=2)
    assert [item.scores["psnr"] for item in result.items[::2]] == pytest.approx(expected[::2])
    assert [item.error for item in result.failed] == [
        "viewcrash.y4m: the process that scored it died twice: segmentation fault.",
        "viewbug.y4m: scoring it failed with KeyError: 'staged'",
    ]
    assert all(has_ended(opening.worker) for opening in stage.opened())


def test_a_worker_killed_once_costs_no_item(stage):
    expected, flag = stage.views(0, 1), stage.hold("view0.y4m")

    def progress(done, total):
        if done == 1:
            os.kill(stage.holder("view0.y4m").worker, signal.SIGKILL)
            flag.unlink()

    result = fvvqa.score_batch("set.csv", metrics="psnr", workers=2, progress=progress)
    assert [item.scores["psnr"] for item in result.items] == pytest.approx(expected)
    assert stage.newly_opened() == ["view0.y4m", "view0.y4m", "view1.y4m"]


def test_workers_that_cannot_start_end_the_batch_with_their_last_words(stage):
    stage.views(0, 1)
    Path("no-start").touch()
    with pytest.raises(fvvqa.InputError, match=r"could not start: exit status 3 \(no such library\)"):
        fvvqa.score_batch("set.csv")


def test_ctrl_c_returns_within_two_seconds_and_keeps_what_is_done(stage, python):
    stage.views(0, 1), stage.hold("view1.y4m")
    # A job in the background inherits an ignored SIGINT.
    program = "import signal; signal.signal(2, signal.default_int_handler); import fvvqa.__main__"
    process = python("-c", program, *BATCH[2:], "--workers", "1")
    worker = stage.holder("view1.y4m").worker
    started = time.monotonic()
    os.killpg(process.pid, signal.SIGINT)
    assert (process.communicate(), process.returncode) == (("", "interrupted\n"), 130)
    assert time.monotonic() - started < 2
    assert has_ended(worker)
    assert (stage.journalled(), Path("scores.csv").exists()) == (["view0.y4m"], False)


def test_a_busy_worker_does_not_outlive_a_killed_parent(stage, python):
    stage.views(0), stage.hold("view0.y4m")
    process = python(*BATCH)
    worker = stage.holder("view0.y4m").worker
    assert not has_ended(worker)
    process.kill()
    assert until(lambda: has_ended(worker), seconds=10)


def test_a_script_needs_no_main_guard_and_the_library_prints_nothing(stage, python):
    expected = stage.views(0, "bug")
    Path("study.py").write_text(
        "import fvvqa\nprint(fvvqa.score_batch('set.csv', metrics='psnr', workers=2).items[0].scores['psnr'])"
    )
    out, err = python("study.py").communicate()
    assert (float(out), err) == (pytest.approx(expected[0]), "")


def test_a_batch_runs_off_the_main_thread_inside_an_event_loop_as_in_a_notebook(stage, python):
    expected = stage.views(0)
    program = """if True:
        import asyncio, io, sys, threading, fvvqa
        async def cell():
            print(fvvqa.score_batch("set.csv", metrics="psnr").items[0].scores["psnr"], file=sys.__stdout__)
        sys.stdin = sys.stdout = sys.stderr = io.StringIO()
        (kernel := threading.Thread(target=asyncio.run, args=[cell()])).start()
        kernel.join()
    """
    assert float(python("-c", program).communicate()[0]) == pytest.approx(expected[0])


def test_a_worker_inherits_no_threshold_of_malloc(stage, python, monkeypatch):
    for name in ("MALLOC_TRIM_THRESHOLD_", "MALLOC_MMAP_THRESHOLD_", "MALLOC_ARENA_MAX"):
        monkeypatch.setenv(name, "65536")
    stage.views(0), stage.hold("view0.y4m")
    python(*BATCH)
    environment = Path(f"/proc/{stage.holder('view0.y4m').worker}/environ").read_bytes().split(b"\0")
    assert [entry for entry in environment if entry.startswith(b"MALLOC_")] == [b"MALLOC_ARENA_MAX=65536"]
