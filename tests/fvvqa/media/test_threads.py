"""Decoding on several threads gives, refuses and warns of what one thread does."""

import os
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import fvvqa
from fvvqa.media.facts import Facts
from fvvqa.media.io.head_start import HeadStart, head_starts
from fvvqa.media.io.read_ahead import ReadAhead, map_ahead
from fvvqa.media.limits import decoding_threads, share_of_threads
from tests.fvvqa.files import ffmpeg, pattern, write
from tests.fvvqa.media.playing import opened, outcome

pytestmark = pytest.mark.usefixtures("folder")


def stills(count=12, seed=0):
    Path("frames").mkdir()
    pictures = np.random.default_rng(seed).integers(0, 256, (count, 24, 32), np.uint8)
    for k, picture in enumerate(pictures):
        Image.fromarray(picture).save(f"frames/{k}.png")
    return [picture.tobytes() for picture in pictures]


def readers():
    return [thread for thread in threading.enumerate() if thread.name.startswith(("fvvqa-read", "fvvqa-decode"))]


@pytest.mark.parametrize("source", ["frames", "frames/%d.png", [f"frames/{k}.png" for k in range(12)]])
@pytest.mark.parametrize("threads", [1, 2, 5])
def test_the_first_bad_picture_is_refused_after_those_before_it(source, threads):
    lumas = stills()
    assert outcome(source, threads) == (lumas, [])
    for name in ("frames/7.png", "frames/8.png"):
        write(name, Path(name).read_bytes()[:-20])
    given, refusal = outcome(source, threads)
    assert given == lumas[:7]
    assert refusal.endswith("7.png: it is a cut short or corrupt PNG file.")
    assert readers() == []


@pytest.mark.parametrize("threads", [1, 4])
def test_pictures_beyond_the_last_that_is_scored_neither_fail_nor_warn(threads):
    stills()
    Image.new("LA", (32, 24)).save("frames/3.png")
    write("frames/4.png", b"no picture")
    slowly = {"progress": lambda *_: time.sleep(0.01), "threads": threads, "metrics": "psnr"}
    scored = [fvvqa.score(reference="frames", distorted="frames", frames=count, **slowly) for count in (3, 4)]
    assert ["transparent" in " ".join(result.warnings) for result in scored] == [False, True]


@pytest.mark.parametrize("seed", range(3))
def test_warnings_come_in_the_order_of_the_items_whichever_is_done_first(seed):
    facts, delays = Facts("a"), np.random.default_rng(seed).random(20) / 500

    def read(k):
        time.sleep(delays[k])
        facts.warn(str(k))
        return k

    with closing(ReadAhead(map_ahead(read, range(20), 4, lambda _: 4), threading.Event())) as items:
        for k in range(15):
            assert next(items) == k
            assert list(facts.warnings) == [f"a: {each}" for each in range(k + 1)]
    assert len(facts.warnings) == 15


def test_pictures_are_decoded_at_once_but_only_so_many_ahead():
    together, begun = threading.Barrier(3, timeout=20), []

    def read(k):
        begun.append(k)
        if k < 3:
            together.wait()
        return k

    for k in map_ahead(read, range(30), 8, lambda _: 3):
        assert max(begun) <= k + 3
    assert sorted(begun) == list(range(30))


def test_inputs_share_the_threads_and_large_pictures_get_fewer():
    assert [share_of_threads(threads, 2) for threads in (1, 2, 8, 64)] == [1, 2, 4, 32]
    full_hd, deep_8k = 1920 * 1080 * 3 // 2, 7680 * 4320 * 3
    assert [decoding_threads(64, size) for size in (full_hd, deep_8k, 16384 * 16384 * 16)] == [16, 4, 2]
    assert decoding_threads(1, full_hd) == 1


def with_head_start(name, meanwhile=lambda: time.sleep(0.02)):
    with head_starts({"distorted": name}, 2) as begun:
        assert isinstance(begun["distorted"], HeadStart)
        meanwhile()
        return outcome(begun["distorted"], 2)


def test_a_head_start_changes_no_frame_warning_or_refusal():
    whole = pattern("whole.mkv", "-c:v libx264 -g 12 -x264-params open-gop=1:b-adapt=0", 50)
    ffmpeg("-ss 0.7 -i whole.mkv -c copy open.mkv")
    data = Path(pattern("a.mkv", "-c:v ffv1 -level 3 -slicecrc 1")).read_bytes()
    damaged = write("damaged.mkv", data[: len(data) // 2] + b"damage" + data[len(data) // 2 + 6 :])
    names = whole, "open.mkv", damaged, write("short.mkv", data[:-2000])
    verdicts = [str(outcome(name)[1]) for name in names]
    assert all(words in said for words, said in zip(["[]", "open key", "corrupt", "cut short"], verdicts, strict=True))
    assert list(map(with_head_start, names)) == list(map(outcome, names))
    assert readers() == []


def test_a_file_that_is_replaced_during_its_head_start_is_read_as_it_is_now():
    other = outcome(pattern("other.mp4", "-c:v libx264", 4))
    assert with_head_start(pattern("a.mp4", "-c:v libx264"), lambda: Path("other.mp4").replace("a.mp4")) == other


def test_a_file_that_changes_after_its_head_start_is_refused():
    with (
        head_starts({"distorted": pattern("a.mp4", "-c:v libx264", 20)}, 2) as begun,
        opened(begun["distorted"]) as clip,
    ):
        next(clip)
        write("a.mp4", b"")
        with pytest.raises(fvvqa.InputError, match=r"a\.mp4: it changed while"):
            list(clip)


def test_only_a_video_file_gets_a_head_start_and_only_with_a_thread_to_spare():
    os.mkfifo("pipe.mp4")
    Path("folder.mp4").mkdir()
    paths = {name: name for name in ("pipe.mp4", "folder.mp4", "missing.mp4", "\0.mp4", write("text.mp4", b"text"))}
    with head_starts(paths, 2) as begun:
        assert begun == paths
    with head_starts({"distorted": pattern("a.mp4", "-c:v libx264")}, 1) as begun:
        assert begun == {"distorted": "a.mp4"}


def test_the_command_decodes_before_it_imports_numpy_and_imports_no_other_metric():
    program = """if True:
        import sys
        from fvvqa.cli import main
        from fvvqa.media.io.head_start import HeadStart

        def begin(self, *arguments, real=HeadStart.__init__):
            real(self, *arguments)
            while self._pictures._queue.empty():
                pass
            print("numpy" in sys.modules)

        HeadStart.__init__ = begin
        status = main("score -q -m psnr -r a.mp4 -d a.mp4 --threads 2".split())
        print(status, [name for name in ("fvvqa.metrics.svq", "cv2", "rich") if name in sys.modules])
    """
    pattern("a.mp4", "-c:v libx264")
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60, check=True)
    assert done.stdout.split() == ["False", "False", "0", "[]"]
