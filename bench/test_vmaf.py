"""The whole `fvvqa vmaf` command, with its start-up, beside libvmaf alone on the same raw files."""

from functools import partial

import av
import pytest

from bench.clips import pan
from bench.test_command import command, two_cores
from fvvqa.media.formats.ffmpeg.filters import Filter

FRAMES = 512
CLIP = 32  # frames, repeated


def libvmaf_alone(paths, pix_fmt, options):
    """It reads each plane straight into its frame, which is the least that any program must do."""
    frames = [av.VideoFrame(1024, 768, pix_fmt) for _ in paths]
    libvmaf = Filter("libvmaf", options, frames)
    with paths["distorted"].open("rb", 0) as distorted, paths["reference"].open("rb", 0) as reference:
        planes = [
            (file, plane) for file, frame in zip((distorted, reference), frames, strict=True) for plane in frame.planes
        ]
        for _ in range(FRAMES):
            assert all(file.readinto(plane) == plane.buffer_size for file, plane in planes)
            libvmaf()
        assert not distorted.read(1)
    libvmaf.close()


@pytest.mark.parametrize("feature", [None, "float_ssim"], ids=["default", "in_a_child"])
@pytest.mark.parametrize(("bits", "threads"), [(8, 0), (10, 0), pytest.param(8, 2, marks=two_cores)])
def test_vmaf(race, tmp_path, views, bits, threads, feature):
    clip = pan(views, frames=CLIP, bits=bits)
    paths = {role: tmp_path / f"{role}.yuv" for role in ("reference", "distorted")}
    for role, path in paths.items():
        with path.open("wb") as file:
            file.writelines(plane for frame in clip[role] * (FRAMES // CLIP) for plane in frame.planes)
    flags = f"-w 1024 -h 768 -p 420 -b {bits} --threads {threads}".split() + [f"--feature={feature}"] * bool(feature)
    ours = command("vmaf", "-r", paths["reference"], "-d", paths["distorted"], *flags, "-q", "-o", tmp_path / "out.xml")
    options = {"n_threads": str(threads)} | ({"feature": f"name={feature}"} if feature else {})
    try:
        peer = partial(libvmaf_alone, paths, "yuv420p" + "10le" * (bits == 10), options)
        race(ours, peer, "libvmaf alone", frames=FRAMES, peer_frames=FRAMES, rounds=3)
    finally:
        for path in paths.values():
            path.unlink()
