import os
import signal
from pathlib import Path

import av
import av.logging
import numpy as np
import pytest

from tests.fvvqa.files import ffmpeg, pattern, write
from tests.fvvqa.media.playing import opened, outcome

pytestmark = pytest.mark.usefixtures("folder")

X265 = "libx265 -preset ultrafast -x265-params log-level=none"
FFV1 = "-c:v ffv1 -level 3 -slicecrc 1"


def payloads(name):
    with av.open(name) as container:
        return [bytes(packet) for packet in container.demux(video=0) if packet.size]


def overwritten(name, payload, at, new):
    data = Path(name).read_bytes()
    start = data.rindex(payload) + at
    return write(f"bad_{name}", data[:start] + new + data[start + len(new) :])


def failed_checksum():
    payload = payloads(pattern("a.mkv", FFV1))[5]
    return overwritten("a.mkv", payload, len(payload) // 8, b"damage")


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.mp4", "libx264 -slices 4"),
        ("a.mp4", f"{X265}:hash=1"),
        ("a.webm", "libvpx"),
        ("a.webm", "libvpx-vp9 -cpu-used 8"),
        ("a.mkv", "libaom-av1 -usage realtime -cpu-used 8"),
        ("a.mkv", "mpeg2video -bf 2"),
        ("a.avi", "mpeg4 -bf 2"),
        ("a.mkv", "ffv1 -level 3 -slicecrc 1"),
        ("a.avi", "mjpeg"),
        ("a.mov", "prores"),
        ("a.mov", "dnxhd -profile:v dnxhr_lb -pix_fmt yuv422p"),
        ("a.mov", "png"),
        ("a.avi", "utvideo"),
    ],
)
def test_damage_that_ffmpeg_notices_is_refused_alike_on_any_number_of_threads(name, codec):
    packets, rng = payloads(pattern(name, f"-c:v {codec}", 6, "256x128")), np.random.default_rng(0)
    assert outcome(name, 3) == (outcome(name)[0], [])
    for payload in (packets[2], packets[-1]):
        for attempt in range(40):
            at = int(rng.integers(len(payload) - 8)) if attempt < 6 else attempt % 6  # then its header
            bad = overwritten(name, payload, at, rng.bytes(8))
            lumas, verdict = outcome(bad)
            assert outcome(bad, 3) == (lumas, verdict)
            if "corrupt" in verdict:
                break
            assert not ffmpeg(f"-i {bad} -f null -").stderr
        else:
            pytest.fail("no damage was noticed")


@pytest.mark.parametrize("threads", [1, 2])
def test_a_failed_checksum_is_blamed_on_its_own_clip_each_time(threads):
    bad, whole = failed_checksum(), outcome("a.mkv")[0]
    with opened("a.mkv", threads) as intact:
        first = next(intact)
        for _ in range(2):
            assert "after 5 frames (slice CRC mismatch" in outcome(bad, threads)[1]
        assert [frame.planes[0].tobytes() for frame in (first, *intact)] == whole


@pytest.mark.parametrize("level", [None, av.logging.PANIC, av.logging.INFO])
def test_the_log_of_a_host_program_is_left_as_it_was(level):
    bad = failed_checksum()
    av.logging.set_level(level)
    try:
        with av.logging.Capture(local=False) as heard:
            assert "CRC mismatch" in outcome(bad, 2)[1]
        assert (av.logging.get_level(), av.logging.get_skip_repeated(), heard) == (level, True, [])
    finally:
        av.logging.set_level(None)


def test_a_host_program_that_silences_the_log_in_mid_clip_hides_nothing():
    with opened(failed_checksum()) as clip:
        next(clip)
        av.logging.set_level(None)
        with pytest.raises(ValueError, match="CRC mismatch"):
            list(clip)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_in_mid_clip_notices_damage():
    bad = failed_checksum()
    with opened("a.mkv", 2) as clip:
        next(clip)
        if (child := os.fork()) == 0:
            try:
                signal.alarm(20)
                os._exit(0 if "CRC mismatch" in outcome(bad, 2)[1] else 1)
            finally:
                os._exit(2)
        assert (os.waitpid(child, 0)[1], len(list(clip))) == (0, 9)


@pytest.mark.parametrize(
    ("codec", "suffixes"),
    [
        ("libx264 -g 12 -x264-params open-gop=1:b-adapt=0", "mp4 mkv avi"),
        ("libx264 -g 12 -x264-params intra-refresh=1", "mkv"),
        (f"{X265}:keyint=12:b-adapt=0:bframes=4", "mp4 mkv hevc"),
        ("mpeg2video -g 12 -bf 2", "mp4 ts"),
    ],
)
def test_a_cut_at_an_open_key_frame_is_intact_and_what_it_lacks_is_counted(codec, suffixes):
    whole = outcome(pattern("whole.mp4", f"-c:v {codec}", 50))[0]
    for name in (f"cut.{suffix}" for suffix in suffixes.split()):
        ffmpeg(f"-ss 0.7 -i whole.mp4 -c copy {name}")
        shown = len(ffmpeg(f"-i {name} -fps_mode passthrough -f rawvideo -").stdout) // (128 * 96 * 3 // 2)
        lumas, warnings = outcome(name)
        assert (lumas, warnings) == outcome(name, 2)
        assert lumas == whole[-shown:]
        if name.endswith("mp4"):  # whose edit list hides them
            assert warnings == []
        else:
            assert f" {len(payloads(name)) - shown} of its " in warnings[0]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_frame_that_the_decoder_passes_over_in_silence_is_an_error(threads):
    last = payloads(pattern("a.mp4", f"-c:v {X265}:bframes=0"))[-1]
    reserved_type = bytes([22 << 1 | 0x40])
    assert "no picture for 1 of its frames" in outcome(overwritten("a.mp4", last, 4, reserved_type), threads)[1]


def test_a_frame_that_the_demuxer_passes_over_is_an_error():
    payload = payloads(pattern("a.avi", "-c:v mjpeg"))[4]
    assert "1 of the 10 frames in its index" in outcome(overwritten("a.avi", payload, -8, bytes(8)))[1]


def test_a_cut_between_two_frames_shows_in_the_count_that_ivf_states():
    last = payloads(pattern("a.ivf", "-c:v libvpx"))[-1]
    assert "states 10 frames" in outcome(write("cut.ivf", Path("a.ivf").read_bytes()[: -12 - len(last)]))[1]
    streamed = outcome(write("streamed.ivf", ffmpeg("-i a.ivf -c copy -f ivf -").stdout))
    assert streamed == (outcome("a.ivf")[0], [])


def test_a_broken_first_frame_is_not_taken_for_a_cut():
    first = payloads(pattern("a.mp4", "-c:v libx264 -g 5"))[0]
    assert "corrupt after 0 frames" in outcome(overwritten("a.mp4", first, 0, b"\x70"))[1]


def test_an_error_in_the_log_about_metadata_is_no_damage():
    data = Path(pattern("a.mjpeg", "", 3)).read_bytes()
    write("noisy.mjpeg", data.replace(b"\xff\xd8", b"\xff\xd8\xff\xe5\x00\x04ab"))
    assert outcome("noisy.mjpeg", 2) == outcome("a.mjpeg")


def test_hidden_frames_of_vp8_are_not_missed():
    for k in (1, 2):
        pattern("a.webm", f"-c:v libvpx -auto-alt-ref 1 -lag-in-frames 16 -b:v 100k -pass {k}", 40)
    lumas, warnings = outcome("a.webm", 2)
    assert (len(lumas), warnings) == (40, [])
    assert len(payloads("a.webm")) > 40
