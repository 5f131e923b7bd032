"""Small clips, and files that hold them, made without the code under test."""

import subprocess
from pathlib import Path

import av
import imageio_ffmpeg
import numpy as np

SUBSAMPLING = {"420": (2, 2), "422": (1, 2), "444": (1, 1)}


def yuv_clip(seed=0, count=5, size=(48, 32), chroma="420", bits=8):
    """Frames as lists of planes, in limited range."""
    rng, (width, height) = np.random.default_rng(seed), size
    shapes = [(height, width)]
    if chroma in SUBSAMPLING:
        down, across = SUBSAMPLING[chroma]
        shapes += [(-(-height // down), -(-width // across))] * 2
    dtype = np.uint8 if bits == 8 else np.uint16
    return [[rng.integers(16 << bits - 8, 235 << bits - 8, shape, dtype) for shape in shapes] for _ in range(count)]


def raw_bytes(clip):
    return b"".join(plane.tobytes() for planes in clip for plane in planes)


def y4m_bytes(clip, tags="C420jpeg", frame_header=b"FRAME\n"):
    height, width = clip[0][0].shape
    header = f"YUV4MPEG2 W{width} H{height} F25:1 {tags}\n".encode()
    return header + b"".join(frame_header + raw_bytes([planes]) for planes in clip)


def write(name, data):
    Path(name).write_bytes(data)
    return name


def encode(name, clip, pix_fmt="yuv420p", codec="ffv1", options=None, muxer=None, times=None, turn=None, **tags):
    """`clip` holds each frame's planes as `pix_fmt` stores them."""
    with av.open(name, "w", options=muxer) as container:
        video = container.add_stream(codec, 25, options)
        height, width = clip[0][0].shape[:2]
        for key, value in {"width": width, "height": height, "pix_fmt": pix_fmt, **tags}.items():
            setattr(video.codec_context, key, value)
        if turn:
            video.set_display_rotation(**turn)
        for index, planes in enumerate(clip):
            frame = av.VideoFrame(width, height, pix_fmt)
            for target, plane in zip(frame.planes, planes, strict=True):
                rows = plane.reshape(len(plane), -1)
                np.ndarray(rows.shape, rows.dtype, target, strides=(target.line_size, rows.itemsize))[:] = rows
            frame.pts = times[index] if times else index
            container.mux(video.encode(frame))
        container.mux(video.encode(None))
    return name


def ffmpeg(words):
    """Runs the program, which is another build than PyAV's, and gives its output and the errors in its log."""
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-nostdin", "-y", "-v", "error", "-threads", "1", *words.split()]
    return subprocess.run(command, capture_output=True, check=False)


def pattern(name, how, count=10, size="128x96"):
    """FFmpeg's moving test pattern."""
    done = ffmpeg(f"-f lavfi -i testsrc2=s={size}:r=25 -frames:v {count} {how} {name}")
    assert done.returncode == 0, done.stderr
    return name


def psnr(a, b, peak=255):
    return 10 * np.log10(peak**2 / np.mean((np.asarray(a, float) - b) ** 2))


def grey(rgb):
    return np.floor(rgb @ [0.298936021, 0.587043075, 0.114020904] + 0.5)
