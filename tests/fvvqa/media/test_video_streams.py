import threading
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest

from fvvqa.media.decoded import Request
from fvvqa.media.facts import Facts
from fvvqa.media.formats.ffmpeg.reader import read
from fvvqa.media.io.streams import Stream
from fvvqa.media.io.writing import write_frames
from tests.fvvqa.files import ffmpeg, pattern, write
from tests.fvvqa.media.playing import opened, outcome

pytestmark = pytest.mark.usefixtures("folder")

AV1 = "-c:v libaom-av1 -usage realtime -cpu-used 8"


def decoded(name):
    facts = Facts(name)
    with Stream(name, threading.Event()) as stream:
        return list(read(stream, Request(), facts)), facts


@pytest.mark.parametrize(("name", "codec"), [("a.mkv", "ffv1"), ("a.mp4", "libx264"), ("a.mov", "prores")])
@pytest.mark.parametrize("order", ["tff", "bff"])
def test_tags_are_read_from_the_container_or_the_bitstream(name, codec, order):
    marks = f"setsar=4/3,setparams=field_mode={order}:color_trc=arib-std-b67:color_primaries=bt2020"
    tags = decoded(pattern(name, f"-vf {marks} -flags +ildct -c:v {codec}", 3))[0][0].tags
    assert (tags.transfer, tags.primaries, tags.field_order) == ("hlg", "bt2020", order)
    assert tags.pixel_aspect == Fraction(4, 3)


@pytest.mark.parametrize(
    ("name", "how", "rate"),
    [
        ("a.mp4", "-r 30000/1001", Fraction(30000, 1001)),
        ("a.h264", "-r 30", 30),
        ("a.mpg", "-r 50", 50),
        ("a.flv", "-r 10", 10),
        ("a.mjpeg", "-r 30", None),
        ("a.obu", AV1, None),
    ],
)
def test_a_rate_is_given_only_if_the_file_has_one(name, how, rate):
    assert decoded(pattern(name, how, 6))[1].rate == rate


@pytest.mark.parametrize(("tag", "full"), [("tv", False), ("pc", True)])
def test_rgb_has_the_range_that_its_container_states(tag, full):
    name = pattern("a.mkv", f"-vf format=bgr0,setparams=range={tag} -c:v ffv1", 1)
    assert decoded(name)[0][0].samples.full_range is full


@pytest.mark.skipif(not hasattr(av.CodecContext, "coded_side_data"), reason="PyAV 18 does not show a crop")
def test_a_crop_by_the_container_is_recorded():
    data = Path(pattern("a.mkv", "-c:v ffv1 -write_crc32 0 -color_range tv", 1)).read_bytes()
    colour_range, crop_left = b"\x55\xb0\x84\x55\xb9\x81\x01", b"\x54\xcc\x84\0\0\0\x08"
    assert colour_range in data
    assert decoded(write("a.mkv", data.replace(colour_range, crop_left)))[0][0].tags.window == "128x96-8+0"


@pytest.mark.parametrize("name", ["a.mkv", "a.mov"])
@pytest.mark.parametrize("extra", ["s=64x48:d=0.4", "s=256x192:d=0.04"], ids=["preview", "poster"])
def test_a_preview_or_poster_that_comes_first_is_passed_over(name, extra):
    pattern("main.mov", "-c:v mpeg4")
    ffmpeg(f"-f lavfi -i color={extra} -i main.mov -map 0 -map 1 -c:v:0 mpeg4 -c:v:1 copy {name}")
    assert outcome(name) == outcome("main.mov")


def test_of_two_like_streams_the_default_is_read_with_a_warning():
    pattern("main.mov", "-c:v mpeg4")
    streams = "-map 0 -map 1 -c:v:0 mpeg4 -c:v:1 copy -disposition:0 0 -disposition:1 default"
    ffmpeg(f"-f lavfi -i color=s=128x96:d=0.4 -i main.mov {streams} a.mkv")
    lumas, (warning,) = outcome("a.mkv")
    assert lumas == outcome("main.mov")[0]
    assert "only stream 1" in warning


def test_an_animated_avif_is_its_sequence_with_its_alpha():
    alpha = "-f lavfi -i color=s=64x64:d=0.16,format=gray,geq=lum=60*N,setparams=range=pc"
    ffmpeg(f"-f lavfi -i testsrc2=s=64x64:d=0.16 {alpha} -map 0 -map 1 {AV1} -crf 0 a.avif")
    pictures, facts = decoded("a.avif")
    assert [np.mean(picture.alpha) for picture in pictures] == pytest.approx([0, 60, 120, 180], abs=1)
    assert not facts.warnings


@pytest.mark.parametrize("name", ["a.mkv", "a.avi", "a.mp4"])
def test_metadata_need_not_be_utf8(name):
    data = Path(pattern(name, "-metadata title=Xanadu -metadata:s:v title=Xanadu -c:v mpeg4", 3)).read_bytes()
    assert b"Xanadu" in data
    assert outcome(write(f"latin_{name}", data.replace(b"Xanadu", b"\xe9\xff\xe0adu"))) == outcome(name)


@pytest.mark.parametrize("name", ["b.mkv", "b.mp4"])
def test_a_clip_is_written_without_loss(name):
    with opened(pattern("a.y4m", "", 3)) as clip:
        assert write_frames(clip, name) == 3
    assert ffmpeg(f"-i {name} -f rawvideo -").stdout == ffmpeg("-i a.y4m -f rawvideo -").stdout
