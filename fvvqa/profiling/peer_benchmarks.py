"""Kernels beside the peers that compute the same, on the first frame as 8-bit 4:2:0."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import av
import cv2
import numpy as np

import fvvcore
from fvvqa._typing import Array
from fvvqa.media.colour import Encoding
from fvvqa.media.frame import Frame
from fvvqa.metrics.niqsv import niqsv
from fvvqa.metrics.niqsv.options import Options
from fvvqa.profiling import peers
from fvvqa.profiling.stopwatch import in_turns, lap

LEAST_SIDE = 64  # libvmaf's pyramids need room
_SECONDS = 0.3
_CURVES = 16

Planes = tuple[Array, ...]
Calls = tuple[Callable[[], Any], Callable[[], Any]]  # the kernel's call and the peer's, which give the same numbers


class PeerBenchmark(NamedTuple):
    peer: str
    work: str
    calls: Callable[[Planes, Planes], Calls]

    def run(self, reference: Planes, distorted: Planes) -> dict[str, Any]:
        """Raises ImportError without the peer."""
        with warnings.catch_warnings(action="ignore"):  # the peers' own, and those of a PSNR without error
            native, peer = self.calls(reference, distorted)
            differences = np.abs(np.subtract(native(), peer(), dtype=float))
            native_s, peer_s = in_turns(partial(lap, native), partial(lap, peer), seconds=_SECONDS)
        finite = np.isfinite(differences).all()
        return {
            "peer": self.peer,
            "work": self.work,
            "native_ms": 1e3 * native_s,
            "peer_ms": 1e3 * peer_s,
            "difference": float(differences.max()) if finite else None,
        }


def yuv420(frame: Frame) -> Planes:
    """Without an odd last row or column."""
    encoding = Encoding(8, matrix=frame.encoding.matrix)
    y, *chroma = frame.converted(encoding, np.uint8).with_chroma(frame.planes[0].shape).limited_ycbcr
    height, width = frame.height // 2 * 2, frame.width // 2 * 2
    return y[:height, :width].copy(), *(plane[:height:2, :width:2].copy() for plane in chroma)


def video_frame(planes: Planes) -> av.VideoFrame:
    stacked = np.concatenate(planes, axis=None).reshape(-1, planes[0].shape[1])
    return av.VideoFrame.from_ndarray(stacked, format="yuv420p")


def _psnr(reference: Planes, distorted: Planes) -> Calls:
    def native() -> Any:
        errors = [fvvcore.squared_error(a, b) / a.size for a, b in zip(reference, distorted, strict=True)]
        return 10 * np.log10(np.divide(255**2, errors))

    return native, peers.FfmpegPsnr(video_frame(reference), video_frame(distorted))


def _ssim(reference: Planes, distorted: Planes) -> Calls:
    a, b = reference[0], distorted[0]
    return partial(fvvcore.ssim, a, b, peak=255), partial(peers.skimage_ssim, a, b)


def _niqsv(reference: Planes, distorted: Planes) -> Calls:
    view = Frame.from_planes(*distorted).with_chroma(distorted[0].shape)
    return partial(niqsv.niqsv, view, Options()), partial(peers.opencv_niqsv, *view.planes)


def _canny(reference: Planes, distorted: Planes) -> Calls:
    y, low, high = distorted[0], 50, 128
    return partial(fvvcore.canny, y, low=low, high=high), lambda: cv2.Canny(y, low, high, L2gradient=True) > 0


def _elastic(reference: Planes, distorted: Planes) -> Calls:
    """fdasrsf always takes out scale and rotation, which no metric does; so these are smooth curves of their own."""
    sizes, phases = np.random.default_rng(0).uniform(-1, 1, (2, 2, _CURVES, 1))
    points = np.cumsum(np.exp(1j * sizes * np.sin(np.pi * (np.linspace(0, 1, 15) + phases))), axis=-1)
    a, b = np.stack([points.real, points.imag], axis=-1)
    return (
        partial(fvvcore.elastic_distances, a, b, scale=True, rotation=True),
        lambda: [peers.fdasrsf_distance(one, other, closed=False) for one, other in zip(a, b, strict=True)],
    )


BY_KERNEL = {
    "squared_error": PeerBenchmark("FFmpeg", "PSNR of three planes, in dB", _psnr),
    "ssim": PeerBenchmark("scikit-image", "SSIM of luma", _ssim),
    "niqsv_error": PeerBenchmark("OpenCV", "NIQSV of 4:4:4, in dB", _niqsv),
    "canny": PeerBenchmark("OpenCV", "contours of luma, 0 or 1", _canny),
    "elastic_distances": PeerBenchmark("fdasrsf", f"{_CURVES} pairs of open curves", _elastic),
}
