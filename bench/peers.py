"""The implementations that ours are timed against, each on one thread."""

from fractions import Fraction

import av
import cv2
import numpy as np
from skimage.metrics import structural_similarity

cv2.setNumThreads(1)


class Vmaf:
    """libvmaf with its default model, fed one 4:2:0 pair per call. Its time is V."""

    def __init__(self, reference, distorted):
        self.frames = [av.VideoFrame.from_ndarray(rgb).reformat(format="yuv420p") for rgb in (distorted, reference)]
        self.graph = av.filter.Graph()
        self.graph.threads = 1
        vmaf, self.sink = self.graph.add("libvmaf", "n_threads=0"), self.graph.add("buffersink")
        self.sources = [self.graph.add_buffer(template=f, time_base=Fraction(1, 25)) for f in self.frames]
        for index, source in enumerate(self.sources):
            source.link_to(vmaf, 0, index)
        vmaf.link_to(self.sink)
        self.graph.configure()
        self.count = 0

    def __call__(self):
        for source, frame in zip(self.sources, self.frames, strict=True):
            frame.pts = self.count
            source.push(frame)
        self.count += 1
        return self.sink.pull()


def skimage_ssim(reference, distorted):
    return structural_similarity(reference, distorted, gaussian_weights=True, use_sample_covariance=False)


def _disc(diameter):
    """A disc and its reflection, each with its anchor."""
    across = 2 * np.arange(diameter) - diameter + 1
    cells = (np.add.outer(across**2, across**2) <= diameter**2).astype(np.uint8)
    return cells, ((diameter - 1) // 2,) * 2, (diameter // 2,) * 2


DISCS = {diameter: _disc(diameter) for diameter in (2, 3, 4, 8)}
BT601 = np.array([[65.481, 128.553, 24.966, 16], [-37.797, -74.203, 112, 128], [112, -93.786, -18.214, 128]])
BT601[:, :3] /= 255


def _erode(plane, diameter):
    return cv2.erode(plane, DISCS[diameter][0], anchor=DISCS[diameter][1])


def _dilate(plane, diameter):
    return cv2.dilate(plane, DISCS[diameter][0], anchor=DISCS[diameter][2])


def _residual(plane, diameter):
    return cv2.absdiff(_erode(_dilate(_dilate(_erode(plane, diameter), diameter), 8), 8), plane)


def opencv_niqsv(y, cb, cr):
    """NIQSV with OpenCV's 8-bit morphology, and the sums in single precision."""
    chroma = cv2.add(_residual(cb, 3), _residual(cr, 3), dtype=cv2.CV_16U)
    d = cv2.addWeighted(_residual(y, 2), 0.55, chroma, 0.225, 0, dtype=cv2.CV_32F).ravel()
    edge = cv2.subtract(_dilate(y, 4), _erode(y, 4))
    d *= d
    return 10 * np.log10(255**2 * cv2.sumElems(edge)[0] / np.dot(d, edge.ravel().astype(np.float32)))


def opencv_ycbcr(rgb):
    """In floats, a band at a time: OpenCV's 8-bit transform rounds differently, and moves NIQSV by 0.004 dB."""
    ycbcr = np.empty_like(rgb)
    for top in range(0, len(rgb), 32):
        cv2.convertScaleAbs(cv2.transform(rgb[top : top + 32].astype(np.float32), BT601), ycbcr[top : top + 32])
    return cv2.split(ycbcr)


def opencv_niqsv_rgb(rgb):
    return opencv_niqsv(*opencv_ycbcr(rgb))
