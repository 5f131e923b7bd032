"""libvmaf, through PyAV's filter. Where it might crash, it runs in a process of its own."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from types import SimpleNamespace

import av
import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError, blaming
from fvvqa.media.formats.ffmpeg import filters
from fvvqa.media.formats.ffmpeg.log import captured
from fvvqa.media.formats.ffmpeg.planes import plane_rows
from fvvqa.media.pixel_format import PixelFormat
from fvvqa.metrics.vmaf.log import Log
from fvvqa.metrics.vmaf.request import FEATURES, MODELS, Request

SAFE_SIDE = 64  # from which the usual requests stay within their buffers
# Or glibc gives each frame's memory back, and faults it in again.
_KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(256 << 20)}
_WHAT_TO_CHECK = f"A model file holds one model, a boolean is true or false, and the features are {', '.join(FEATURES)}"


class UnfitPicturesError(InputError):
    """libvmaf took the request, and then refused the pictures or died on them."""


def is_installed() -> bool:
    return "libvmaf" in av.filter.filters_available


class Libvmaf:
    """`add` each pair, then `finish`."""

    def __init__(
        self, request: Request, size: tuple[int, int], pixel_format: PixelFormat, threads: int = 1, subsample: int = 1
    ) -> None:
        if not is_installed():
            raise InputError(
                f"vmaf needs libvmaf, which this build of PyAV {av.__version__} lacks. "
                "Its wheels have it: pip install --force-reinstall --only-binary av 'av>=18.1.1'"
            )
        self._request, self._size, self._format = request, size, pixel_format
        self._frames = [av.VideoFrame(*size, pixel_format.name) for _ in ("distorted", "reference")]
        self._held = ExitStack()
        self.close = weakref.finalize(self, self._held.close)
        with blaming("libvmaf's temporary folder"):
            folder = Path(tempfile.mkdtemp(prefix="fvvqa-vmaf-"))
        self._held.callback(shutil.rmtree, folder, ignore_errors=True)
        self._log, self._messages = folder / "log.xml", folder / "messages.txt"
        options = request.filter_options() | {
            "log_path": str(self._log),
            "n_threads": str(threads if threads > 1 else 0),
            "n_subsample": str(subsample),
        }
        self._running = self._held.enter_context(ExitStack())
        self._child: subprocess.Popen[bytes] | None = None
        self.warnings: list[str] = []
        if request.is_usual and min(size) >= SAFE_SIDE:
            self._filter = filters.Filter("libvmaf", options, self._frames)
            self._running.callback(_close_quietly, self._filter)
        else:
            self._child = self._start_child(options)

    def add(self, reference: Sequence[Array], distorted: Sequence[Array]) -> None:
        """The planes of each, in the pixel format. Chroma that is left out is neutral."""
        pair = zip((distorted, reference), self._frames, strict=True)
        if not self._child:
            self._filter.frames = [
                _wrapped(planes, self._format) or self._copied(planes, into) for planes, into in pair
            ]
            self._filter()
            return
        assert self._child.stdin
        try:
            self._child.stdin.writelines(plane for planes, into in pair for plane in self._copied(planes, into).planes)
        except BrokenPipeError:
            self._wait(self._child)
            raise

    def finish(self) -> Log:
        try:
            self._wait(self._child) if self._child else self._running.close()
            text = self._log.read_text("utf-8", "replace") if self._log.exists() else ""
            if not text.endswith("</VMAF>\n"):
                if self.warnings:
                    raise self._unfit("gave no score for")
                raise InputError(f"libvmaf could not write its log in {self._log.parent}. Set TMPDIR to a free folder.")
            log = Log.from_xml(text)
            for name in {feature["name"] for feature in self._request.features} - {"null"}:
                if not any(name in key for key in log.pooled):  # its threads drop a feature that fails
                    raise self._unfit(f"gave no {name} for")
            return log
        finally:
            self.close()

    def _copied(self, planes: Sequence[Array], into: av.VideoFrame) -> av.VideoFrame:
        shapes, neutral = self._format.shapes(*self._size), np.array(1 << self._format.bits - 1)
        for target, shape, plane in zip(into.planes, shapes, [*planes, neutral, neutral], strict=False):
            plane_rows(target, shape, self._format.dtype)[:] = plane
        return into

    def _start_child(self, options: dict[str, str]) -> subprocess.Popen[bytes]:
        task = json.dumps(["libvmaf", options, [(*self._size, self._format.name)] * 2])
        environment = _KEEP_FREED_MEMORY | dict(os.environ, PYTHONPATH=os.pathsep.join(map(str, sys.path)))
        with self._messages.open("wb") as messages:
            child = subprocess.Popen(
                [sys.executable, "-P", filters.__file__, task],
                stdin=subprocess.PIPE,
                stdout=messages,
                stderr=messages,
                env=environment,
            )
        self._running.callback(_stop, child)
        if sys.platform == "linux" and child.stdin:
            import fcntl

            with suppress(OSError):  # the default takes a switch of process for each 64 kB
                fcntl.fcntl(child.stdin, fcntl.F_SETPIPE_SZ, 1 << 20)
        return child

    def _wait(self, child: subprocess.Popen[bytes]) -> None:
        child.communicate()
        lines = self._messages.read_text("utf-8", "replace").splitlines()
        said = (re.sub(r"^libvmaf [A-Z]+ |^error: | at index \d+", "", line).strip(" .!") for line in lines)
        self.warnings = [f"libvmaf says: {line}." for line in dict.fromkeys(said) if line]
        if child.returncode == filters.BAD_OPTIONS:
            unknown = any("version" in model and model["version"] not in MODELS for model in self._request.models)
            advice = f"Its models are {', '.join(MODELS)}" if unknown else _WHAT_TO_CHECK
            raise InputError(" ".join([f"libvmaf cannot load {self._asked}.", *self.warnings[:2], f"{advice}."]))
        if child.returncode:
            raise self._unfit("crashed on" if child.returncode < 0 else "refused")

    @property
    def _asked(self) -> str:
        return " with ".join(self._request.labels)

    def _unfit(self, verb: str) -> UnfitPicturesError:
        width, height = self._size
        finding = f"libvmaf {verb} {width}x{height} {self._format.name}, running {self._asked}."
        advice = "Use larger pictures, or another model or feature."
        return UnfitPicturesError(" ".join([finding, *self.warnings[:2], advice]))


def _wrapped(planes: Sequence[Array], pixel_format: PixelFormat) -> av.VideoFrame | None:
    """Without a copy, if PyAV takes the planes as they are. DLPack passes no read-only array; the filter only reads."""
    if any(min(plane.strides) <= 0 for plane in planes):
        return None
    interfaces = [plane.__array_interface__ | {"data": (plane.ctypes.data, False)} for plane in planes]
    views = [SimpleNamespace(__array_interface__=each, owner=planes) for each in interfaces]
    with suppress(ValueError, TypeError, BufferError):  # grey, floats, odd sizes, gaps between samples
        return av.VideoFrame.from_dlpack(tuple(map(np.asarray, views)), pixel_format.name)
    return None


def _close_quietly(running: filters.Filter) -> None:
    with captured():  # it logs its score
        running.close()


def _stop(child: subprocess.Popen[bytes]) -> None:
    with suppress(BrokenPipeError), child:
        child.kill()
