"""The implementations that the kernels are timed against. One that is not installed raises ImportError when it is used.

OpenCV's threads are the caller's to limit; the others run on one.
"""

import ctypes
import platform
from collections.abc import Callable

import av
import cv2
import numpy as np

import fvvcore
from fvvqa._typing import Array
from fvvqa.media.formats.ffmpeg.filters import Filter

# The instructions that libvmaf may use beside our kernels of each level: its flags for SSE2 to SSE4.1, and for AVX2.
_LIBVMAF_FLAGS = {"baseline": 0b111, "avx2": 0b1111}


def _inputs(*pair: Array | av.VideoFrame) -> list[av.VideoFrame]:
    """In 8-bit 4:2:0, the distorted one first, as FFmpeg's filters take them. Arrays are RGB."""
    frames = (each if isinstance(each, av.VideoFrame) else av.VideoFrame.from_ndarray(each) for each in pair[::-1])
    return [frame.reformat(format="yuv420p") for frame in frames]


class Vmaf(Filter):
    """libvmaf with its default model, held to the CPU level of our kernels. The time of a call is V."""

    def __init__(self, reference: Array | av.VideoFrame, distorted: Array | av.VideoFrame) -> None:
        super().__init__("libvmaf", {"n_threads": "0"}, _inputs(reference, distorted))
        # The filter has no option for this. libvmaf reads the mask at the first frame, and each new filter resets it.
        if mask := getattr(ctypes.CDLL(av.filter.graph.__file__), "vmaf_set_cpu_flags_mask", None):
            mask(_LIBVMAF_FLAGS.get(fvvcore.cpu_level(), -1) if platform.machine() == "x86_64" else -1)
        self()


class FfmpegPsnr(Filter):
    """A call gives the PSNR of Y, Cb and Cr."""

    def __init__(self, reference: Array | av.VideoFrame, distorted: Array | av.VideoFrame) -> None:
        if not hasattr(av.VideoFrame, "metadata"):
            raise ImportError("this PyAV cannot read a filter's values")
        super().__init__("psnr", {}, _inputs(reference, distorted))

    def __call__(self) -> list[float]:
        metadata = super().__call__().metadata
        return [float(metadata[f"lavfi.psnr.psnr.{plane}"]) for plane in "yuv"]


def skimage_ssim(reference: Array, distorted: Array) -> float:
    from skimage.metrics import structural_similarity

    ssim: Callable[..., float] = structural_similarity
    return float(ssim(reference, distorted, gaussian_weights=True, use_sample_covariance=False))


def fdasrsf_distance(a: Array, b: Array, closed: bool) -> float:
    """As a chord of the sphere of shapes; fdasrsf gives the angle."""
    from fdasrsf.curve_functions import elastic_distance_curve

    return float(2 * np.sin(elastic_distance_curve(a.T.copy(), b.T.copy(), closed=int(closed))[0] / 2))


def _disc(diameter: int) -> Array:
    across = 2 * np.arange(diameter) - diameter + 1
    return np.asarray(np.add.outer(across**2, across**2) <= diameter**2, np.uint8)


_DISCS = {diameter: _disc(diameter) for diameter in (2, 3, 4, 8)}
_BT601 = np.array([[65.481, 128.553, 24.966, 16], [-37.797, -74.203, 112, 128], [112, -93.786, -18.214, 128]])
_BT601[:, :3] /= 255


def _erode(plane: Array, diameter: int) -> Array:
    return cv2.erode(plane, _DISCS[diameter], anchor=((diameter - 1) // 2,) * 2)


def _dilate(plane: Array, diameter: int) -> Array:
    return cv2.dilate(plane, _DISCS[diameter], anchor=(diameter // 2,) * 2)


def _residual(plane: Array, diameter: int) -> Array:
    return cv2.absdiff(_erode(_dilate(_dilate(_erode(plane, diameter), diameter), 8), 8), plane)


def opencv_niqsv(y: Array, cb: Array, cr: Array) -> float:
    """NIQSV of 4:4:4 with OpenCV's 8-bit morphology, and the sums in single precision."""
    chroma = cv2.add(_residual(cb, 3), _residual(cr, 3), dtype=cv2.CV_16U)
    d: Array = cv2.addWeighted(_residual(y, 2), 0.55, chroma, 0.225, 0, dtype=cv2.CV_32F).ravel()
    edge = cv2.subtract(_dilate(y, 4), _erode(y, 4))
    d *= d
    return float(10 * np.log10(255**2 * cv2.sumElems(edge)[0] / np.dot(d, edge.ravel().astype(np.float32))))


def opencv_ycbcr(rgb: Array) -> tuple[Array, ...]:
    """In floats, a band at a time: OpenCV's 8-bit transform rounds differently, and moves NIQSV by 0.004 dB."""
    ycbcr = np.empty_like(rgb)
    for top in range(0, len(rgb), 32):
        cv2.convertScaleAbs(cv2.transform(rgb[top : top + 32].astype(np.float32), _BT601), ycbcr[top : top + 32])
    return tuple(cv2.split(ycbcr))


def opencv_niqsv_rgb(rgb: Array) -> float:
    return opencv_niqsv(*opencv_ycbcr(rgb))
