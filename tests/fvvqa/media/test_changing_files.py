import os
import signal
import tracemalloc
from pathlib import Path

import pytest

from fvvqa import InputError
from fvvqa.media.formats.ffmpeg import writer
from tests.fvvqa.files import encode, raw_bytes, write, y4m_bytes, yuv_clip
from tests.fvvqa.media.playing import opened, outcome

pytestmark = pytest.mark.usefixtures("folder")

CLIP = yuv_clip(count=8)
NAMES = ["a_48x32.yuv", "a.y4m", "a.mkv"]


def saved(name, clip=CLIP):
    if name.endswith(".mkv"):
        encode(name, clip, codec="rawvideo")
    else:
        write(name, y4m_bytes(clip) if name.endswith(".y4m") else raw_bytes(clip))
    os.utime(name, (1e9, 1e9))
    return name


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("change", ["emptied", "rewritten", "backdated", "extended"])
def test_a_file_that_changes_is_refused_at_the_next_frame_and_earlier_ones_stay_as_they_were(name, change):
    other = Path(saved(f"other_{name}", yuv_clip(1, 8))).read_bytes()
    with opened(saved(name)) as clip:
        first = next(clip)
        write(name, {"emptied": b"", "extended": Path(name).read_bytes() * 2}.get(change, other))
        if change == "backdated":
            os.utime(name, (1e9, 1e9))
        with pytest.raises(InputError, match=f"{name}: it changed while"):
            next(clip)
        assert (first.planes[0] == CLIP[0][0]).all()


@pytest.mark.parametrize("name", NAMES)
def test_a_file_that_is_replaced_by_renaming_is_read_as_it_was(name):
    with opened(saved(name)) as clip:
        frames = [next(clip)]
        Path(saved(f"other_{name}", yuv_clip(1, 3))).replace(name)
        frames += clip
    assert [frame.planes[0].tobytes() for frame in frames] == [planes[0].tobytes() for planes in CLIP]


def test_frames_that_are_let_go_give_their_memory_to_the_next():
    with opened(saved("a.y4m", yuv_clip(count=40, size=(256, 256)))) as clip:
        next(clip)
        tracemalloc.start()
        try:
            assert sum(1 for _ in clip) == 39
            assert tracemalloc.get_traced_memory()[1] < 5 * 256 * 256 * 3 // 2
        finally:
            tracemalloc.stop()


def interrupt():
    signal.raise_signal(signal.SIGINT)


def leave():
    raise SystemExit


def fail():
    raise LookupError


FAULTS = [(interrupt, KeyboardInterrupt), (leave, SystemExit), (fail, LookupError)]


@pytest.mark.parametrize(("fault", "raised"), FAULTS)
@pytest.mark.parametrize("start", [30_000, 600_000])  # while it is opened, and later
def test_what_is_raised_while_ffmpeg_reads_reaches_the_caller(monkeypatch, fault, raised, start):
    saved("a.mkv", yuv_clip(count=12, size=(256, 256)))
    pread, faults = os.pread, [fault]

    def faulty(fd, count, offset):
        if count > 4096 and offset > start and faults:
            faults.pop()()
        return pread(fd, count, offset)

    monkeypatch.setattr(os, "pread", faulty)
    with pytest.raises(raised):
        outcome("a.mkv")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(("fault", "raised"), FAULTS)
@pytest.mark.parametrize("method", ["write", "seek"])
def test_what_is_raised_while_ffmpeg_writes_reaches_the_caller(fault, raised, method):
    with opened(saved("a.y4m")) as clip, Path("a.mkv").open("wb") as file:
        real = getattr(file, method)
        setattr(file, method, lambda *arguments: fault() or real(*arguments))
        with pytest.raises(raised):
            writer.write(clip, file, 25, "matroska", "ffv1", {})
