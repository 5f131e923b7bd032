import os
import socket
import threading
from pathlib import Path

import av
import numpy as np
import pytest

import fvvqa
from fvvqa import InputError
from tests.fvvqa.files import encode, psnr, raw_bytes, write, y4m_bytes, yuv_clip
from tests.fvvqa.media.holding import assert_holds

pytestmark = pytest.mark.usefixtures("folder")

CLIP = yuv_clip()
LOSSLESS_H264 = {"codec": "libx264", "options": {"qp": "0"}}


@pytest.mark.parametrize(
    ("name", "how"),
    [
        ("a.mkv", {}),
        ("a.avi", {}),
        ("a.mp4", LOSSLESS_H264),
        ("é 1%.mov", LOSSLESS_H264),
        ("a.h264", LOSSLESS_H264),
        ("uneven.mkv", {"times": [3, 4, 9, 30, 31]}),
    ],
)
@pytest.mark.parametrize("threads", [1, 3])
def test_the_same_frames_score_the_same_in_any_container(name, how, threads):
    clip = yuv_clip(size=(50, 34))  # the decoder pads these rows
    assert_holds(encode(name, clip, **how), clip, threads=threads)


def test_deep_and_packed_formats_of_a_decoder():
    deep, wide = yuv_clip(chroma="444", bits=12), yuv_clip(chroma="422")
    assert_holds(encode("a.mkv", deep, "yuv444p12le"), deep, 12)
    packed = [[np.dstack([np.dstack([u, v]).reshape(y.shape), y])] for y, u, v in wide]
    assert_holds(encode("a.nut", packed, "uyvy422", "rawvideo"), wide)


def test_rgb_video_scores_as_its_pictures(photo, damaged):
    expected = fvvqa.score(reference=photo, distorted=damaged).frames
    assert fvvqa.score(reference=photo, distorted=encode("a.mov", [[damaged]], "rgb24", "png")).frames == expected
    deep = damaged.astype(np.uint16) * 4
    planar = encode("a.mkv", [[deep[..., k].copy() for k in (1, 2, 0)]], "gbrp10le")
    assert fvvqa.niqsv(planar) == fvvqa.niqsv(deep, data_range=1023)


def test_transparent_video_is_composited_on_black():
    y, u, v = yuv_clip(count=1, chroma="444")[0]
    alpha = np.where(y > 100, 255, 0).astype(np.uint8)
    seen = [np.where(alpha, plane, black).astype(np.uint8) for plane, black in [(y, 16), (u, 128), (v, 128)]]
    assert "transparent" in assert_holds(encode("a.mkv", [[y, u, v, alpha]], "yuva444p"), [seen]).warnings[0]
    assert_holds(write("a.y4m", y4m_bytes([[y, u, v, alpha]], "C444alpha")), [seen])


@pytest.mark.parametrize("degrees", [90, 180, 270])
@pytest.mark.parametrize("mirrored", [False, True])
def test_rotated_video_is_scored_as_displayed(degrees, mirrored):
    shown = [[np.rot90(plane, degrees // 90)[:, :: -1 if mirrored else 1] for plane in planes] for planes in CLIP]
    assert_holds(encode("a.mp4", CLIP, turn={"degrees": degrees, "hflip": mirrored}, **LOSSLESS_H264), shown)


@pytest.mark.parametrize(
    ("name", "how"),
    [
        ("a.y4m", {"codec": "rawvideo"}),
        ("a.mkv", {}),
        ("a.avi", {}),
        ("a.mp4", LOSSLESS_H264),
        ("a.mov", {"muxer": {"movflags": "faststart"}, **LOSSLESS_H264}),
        ("a.h264", LOSSLESS_H264),
    ],
)
@pytest.mark.parametrize("threads", [1, 3])
def test_a_truncated_clip_is_an_error_and_not_a_shorter_score(name, how, threads):
    whole = Path(encode(name, yuv_clip(count=12), **how)).read_bytes()
    for share in (0.3, 0.55, 0.93):
        with pytest.raises(InputError, match=rf"{name}: .*(cut short|corrupt)"):
            fvvqa.niqsv(write(name, whole[: int(share * len(whole))]), threads=threads)


@pytest.mark.parametrize("how", [LOSSLESS_H264, {"options": {"level": "3"}}])
def test_a_clip_with_a_damaged_middle_is_an_error(how):
    data = bytearray(Path(encode("a.mkv", yuv_clip(count=12), **how)).read_bytes())
    data[len(data) // 2 : len(data) // 2 + 3000] = bytes(3000)
    with pytest.raises(InputError, match="corrupt"):
        fvvqa.niqsv(write("a.mkv", data))


def in_pipes(*chunks):
    """One writer sends (name, bytes) in turn through named pipes, all of which it opens first."""
    names = list(dict(chunks))

    def send():
        files = {name: os.open(name, os.O_WRONLY) for name in names}
        for name, chunk in chunks:
            os.write(files[name], chunk)
        for file in files.values():
            os.close(file)

    for name in names:
        os.mkfifo(name)
    threading.Thread(target=send, daemon=True).start()
    return names


def test_named_pipes_carry_raw_video_y4m_and_containers():
    assert_holds(*in_pipes(("raw", raw_bytes(CLIP))), CLIP, size="48x32")
    assert_holds(*in_pipes(("y4m", y4m_bytes(CLIP))), CLIP)
    assert_holds(*in_pipes(("mkv", Path(encode("a.mkv", CLIP)).read_bytes())), CLIP)
    with pytest.raises(InputError, match="cut short"):
        fvvqa.niqsv(*in_pipes(("cut", raw_bytes(CLIP)[:-1])), size="48x32")
    with pytest.raises(InputError, match="cut short"):
        fvvqa.niqsv(*in_pipes(("cut_mkv", Path("a.mkv").read_bytes()[:-3000])))


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_one_writer_may_fill_two_pipes_in_either_order(order):
    clips = {name: yuv_clip(seed, 4, (1280, 720)) for seed, name in enumerate("ab")}
    in_pipes(*((name, raw_bytes([clips[name][k]])) for k in range(4) for name in order))
    expected = np.mean([psnr(a[0], b[0]) for a, b in zip(*clips.values(), strict=True)])
    assert fvvqa.psnr("a", "b", size="1280x720", threads=1) == pytest.approx(expected)


def test_a_playlist_opens_neither_the_network_nor_another_file():
    encode("a.ts", CLIP, **LOSSLESS_H264)
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"
        playlist = "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{}\n#EXT-X-ENDLIST\n"
        lists = {"web.m3u8": playlist.format(url), "local.m3u8": playlist.format("a.ts")}
        lists["list.ffconcat"] = "ffconcat version 1.0\nfile a.ts\n"
        for source in [url, *(write(name, text.encode()) for name, text in lists.items())]:
            with pytest.raises(InputError):
                fvvqa.niqsv(source)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize("name", ["notes.txt", "a.mp4", "a.png", "a.y4m"])
def test_text_is_not_scored_whatever_its_name(name):
    with pytest.raises(InputError, match=name):
        fvvqa.niqsv(write(name, b"this is only text\n" * 500))


STREAMED = [
    ("a.mkv", {"muxer": {"live": "1"}}),
    ("a.mp4", {"muxer": {"movflags": "faststart"}, **LOSSLESS_H264}),
    ("a.mp4", {"muxer": {"movflags": "frag_every_frame+empty_moov"}, **LOSSLESS_H264}),
    ("a.ts", LOSSLESS_H264),
    ("a.flv", LOSSLESS_H264),
    ("a.mxf", {"codec": "mpeg2video"}),
    ("a.m2ts", LOSSLESS_H264),
    ("a.mpg", {"codec": "mpeg1video"}),
    ("a.vob", {"codec": "mpeg2video"}),
    ("a.ogv", {"codec": "libvpx"}),
    ("a.ivf", {"codec": "libvpx"}),
    ("a.wmv", {"codec": "wmv2"}),
    ("a.h264", LOSSLESS_H264),
]
BARE = [
    ("a.hevc", {"codec": "libx265", "options": {"x265-params": "log-level=none"}}),
    ("a.m2v", {"codec": "mpeg2video"}),
]


@pytest.mark.parametrize(("name", "how"), STREAMED + BARE)
def test_a_container_in_a_pipe_scores_as_its_file_even_beside_a_raw_size(name, how):
    data = Path(encode(name, yuv_clip(count=20, size=(64, 64)), **how)).read_bytes()  # x265 crashes on less
    assert fvvqa.niqsv(*in_pipes(("pipe", data)), size="48x32") == fvvqa.niqsv(name)


@pytest.mark.parametrize(("name", "how"), STREAMED)
def test_a_streamed_container_that_is_cut_short_is_an_error_in_a_file_and_in_a_pipe(name, how):
    whole = Path(encode(name, yuv_clip(count=12), **how)).read_bytes()
    for share in (0.55, 0.87):
        cut = whole[: int(share * len(whole)) | 1]
        for source in (write(name, cut), *in_pipes((f"pipe{share}", cut))):
            with pytest.raises(InputError, match=r"cut short|corrupt"):
                fvvqa.niqsv(source)


def test_a_gif_that_is_cut_between_two_frames_is_an_error():
    whole = Path(encode("a.gif", yuv_clip(chroma="400"), "gray", "gif")).read_bytes()
    assert fvvqa.score(distorted="a.gif").frame_count == 5
    for end in (whole.rindex(b"\0!\xf9\4") + 1, len(whole) // 2):
        for source in (write("a.gif", whole[:end]), *in_pipes((f"pipe{end}", whole[:end]))):
            with pytest.raises(InputError, match="cut short"):
                fvvqa.niqsv(source)


def test_a_bare_stream_named_as_raw_video_is_refused():
    with pytest.raises(InputError, match=r"it is H\.264\. Rename it to end in \.h264"):
        fvvqa.niqsv(write("a_48x32.yuv", Path(encode("a.h264", CLIP, **LOSSLESS_H264)).read_bytes()))


def copied(name, clip, *, without=0, earlier=0):
    """Without its first packets, or with its times moved earlier. Each fourth frame is a key frame."""
    encode("whole.mkv", clip, codec="libx264", options={"qp": "0", "g": "4", "sc_threshold": "0"})
    with av.open("whole.mkv") as whole, av.open(name, "w") as copy:
        stream = copy.add_stream_from_template(whole.streams.video[0])
        for packet in list(whole.demux())[without:-1]:
            packet.pts = packet.dts = packet.pts - 40 * earlier
            packet.stream = stream
            copy.mux(packet)
    return name


def test_frames_that_an_edit_list_hides_are_not_scored():
    assert assert_holds(copied("a.mp4", CLIP, earlier=2), CLIP[2:]).frame_count == 3


def test_a_clip_cut_out_between_key_frames_is_warned_of():
    clip = [CLIP[0]] * 8
    assert "key frame" in assert_holds(copied("a.mkv", clip, without=2), clip[4:]).warnings[0]


def test_a_change_of_size_in_mid_stream_is_refused():
    parts = [Path(encode("a.h264", yuv_clip(size=size), **LOSSLESS_H264)).read_bytes() for size in [(48, 32), (64, 32)]]
    with pytest.raises(InputError, match=r"frame 5 is 64x32 .* frame 0 is 48x32"):
        fvvqa.niqsv(write("a.h264", b"".join(parts)))


def test_cover_art_is_not_the_video(photo):
    with av.open("a.mp4", "w") as container:
        cover = container.add_stream("png", width=240, height=160, pix_fmt="rgb24")
        cover.disposition = cover.disposition.attached_pic.value
        video = container.add_stream("mpeg4", 25, width=48, height=32)
        container.mux(cover.encode(av.VideoFrame.from_ndarray(photo)))
        container.mux(video.encode(av.VideoFrame.from_ndarray(photo[:32, :48].copy())) + video.encode(None))
    result = fvvqa.score(distorted="a.mp4", metrics="niqsv")
    assert (result.inputs["distorted"]["width"], result.warnings) == (48, [])


@pytest.mark.parametrize("order", ["rgb24", "bgr24", "argb", "bgra", "0bgr", "rgb0"])
def test_packed_rgb_in_any_order_scores_as_its_picture(photo, order):
    channels = dict(zip("rgb", photo.transpose(2, 0, 1), strict=True))
    channels |= {"a": np.full_like(photo[..., 0], 255), "0": 0 * photo[..., 0]}
    packed = np.dstack([channels[letter] for letter in order.removesuffix("24")])
    assert fvvqa.niqsv(encode("a.nut", [[packed]], order, "rawvideo")) == fvvqa.niqsv(photo)


def test_an_avi_that_is_stored_bottom_up_is_scored_upright(photo):
    data = bytearray(Path(encode("a.avi", [[photo[::-1, :, ::-1]]], "bgr24", "rawvideo")).read_bytes())
    height = data.index(b"strf") + 16
    data[height : height + 4] = (160).to_bytes(4, "little")  # FFmpeg wrote -160, for top down
    assert fvvqa.psnr(photo, write("a.avi", data)) == fvvqa.psnr(photo, photo)


def test_grey_video_with_alpha_keeps_its_levels(photo):
    grey, opaque = photo[..., 0], np.full((160, 240), 255, np.uint8)
    assert fvvqa.psnr(grey, encode("a.mov", [[np.dstack([grey, opaque])]], "ya8", "png")) == fvvqa.psnr(grey, grey)


def test_packed_yuv_in_full_range_is_not_rescaled():
    wide = yuv_clip(chroma="422")
    packed = [[np.dstack([y, np.dstack([u, v]).reshape(y.shape)])] for y, u, v in wide]
    assert_holds(encode("a.mkv", packed, "yuyv422", "rawvideo", color_range=2), wide, full_range=True)


def test_a_mov_whose_index_comes_last_cannot_be_piped_and_says_why():
    data = Path(encode("a.mov", yuv_clip(count=4, size=(320, 240)), **LOSSLESS_H264)).read_bytes()
    with pytest.raises(InputError, match="faststart"):
        fvvqa.niqsv(*in_pipes(("pipe", data)))


def test_transparent_webm_is_composited_on_black():
    opaque = np.full((32, 48), 255, np.uint8)
    how = {"codec": "libvpx-vp9", "options": {"lossless": "1"}}
    assert_holds(encode("a.webm", [[*planes, opaque] for planes in CLIP], "yuva420p", **how), CLIP)
    clear = encode("b.webm", [[*planes, 0 * opaque] for planes in CLIP], "yuva420p", **how)
    assert fvvqa.psnr([0 * opaque] * len(CLIP), clear) > 70


def test_a_second_video_stream_is_warned_of():
    with av.open("stereo.mkv", "w") as container:
        views = [container.add_stream("ffv1", 25, width=48, height=32) for _ in range(2)]
        for view in views:
            container.mux(view.encode(av.VideoFrame.from_ndarray(np.zeros((48, 48), np.uint8), "yuv420p")))
    assert "2 video streams" in fvvqa.score(distorted="stereo.mkv").warnings[0]


def test_bare_motion_jpeg_is_a_clip():
    assert fvvqa.score(distorted=encode("a_48x32.mjpeg", CLIP, "yuvj420p", "mjpeg")).frame_count == len(CLIP)
