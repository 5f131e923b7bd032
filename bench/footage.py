"""Files of 1080p footage, as encoders write them by default."""

import os
import subprocess
from pathlib import Path

import imageio_ffmpeg
import pytest
from PIL import Image

FFMPEG = imageio_ffmpeg.get_ffmpeg_exe()
FRAMES = 100

_TILES = [f"[{k}]" for k in "abcdefghijklmnopqrst"]
# Filters, by how much x264 then spends: about 0.5, 7 and 17 Mbit/s. The last two are of a real film at 384x288.
_PAN = "loop=-1:1,scale=2400:1800,crop=1920:1080:2*n:n,format=yuv420p"
_ENLARGED = "scale=1920:1080:flags=lanczos"
_TILED = (
    f"split=20{''.join(_TILES)};"
    + "".join(f"{tile}trim=start_frame={k * 5 // 2},setpts=PTS-STARTPTS[t{k}];" for k, tile in enumerate(_TILES))
    + "".join(f"[t{k}]" for k in range(20))
    + "xstack=grid=5x4,crop=1920:1080"
)
KINDS = {"pan": _PAN, "enlarged": _ENLARGED, "tiled": _TILED}


def ffmpeg(*words):
    subprocess.run([FFMPEG, "-nostdin", "-v", "error", *map(str, words)], check=True)


class Footage:
    """Makes each file when it is first asked for."""

    def __init__(self, folder, photograph):
        self.folder, self._photograph = folder, folder / "photograph.png"
        Image.fromarray(photograph).save(self._photograph)

    def y4m(self, kind):
        return self._made(f"{kind}.y4m", "-i", self._source(kind), "-lavfi", KINDS[kind], "-frames:v", FRAMES)

    def h264(self, kind):
        return self._made(f"{kind}_h264.mp4", "-i", self.y4m(kind), "-c:v", "libx264")

    def hevc(self, kind):
        return self._made(f"{kind}_hevc.mp4", "-i", self.y4m(kind), "-c:v", "libx265", "-x265-params", "log-level=none")

    def png(self, kind):
        (self.folder / kind).mkdir(exist_ok=True)
        if not any((self.folder / kind).iterdir()):
            ffmpeg("-i", self.y4m(kind), self.folder / kind / "%03d.png")
            os.sync()
        return self.folder / kind

    def repeated(self, path, times):
        copied = ("-c", "copy") if path.suffix == ".mp4" else ()
        return self._made(f"{times}_times_{path.name}", "-stream_loop", times - 1, "-i", path, *copied)

    def _source(self, kind):
        if kind == "pan":
            return self._photograph
        if not (data := os.environ.get("FVVQA_DATA")):
            pytest.skip("it needs FVVQA_DATA")
        return Path(data, "video", "seeking_288p.mp4")

    def _made(self, name, *words):
        if not (path := self.folder / name).exists():
            ffmpeg(*words, path)
            os.sync()  # or the system would write it out on the second core, during the race
        return path
