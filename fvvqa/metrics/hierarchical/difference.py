"""What a synthesized view has gained or lost, once shifts and changes of lighting are forgiven."""

from typing import Any

import numpy as np

from fvvqa._typing import Array
from fvvqa.media.opencv import ONE_THREAD, cv2

MOST_GAIN = 1.25  # past that of full range over limited range, a change of contrast is damage
LIGHTING = 8  # the sigma, in samples, of changes that count as lighting
_COARSE = 4  # lighting is found at this fraction of the size
_LEAST_SEARCHED = 96  # DIS picks its scales by width alone for smaller pictures, and may then crash
_NEIGHBOURS = np.ones((3, 3), np.uint8)


def unexplained(reference: Array, distorted: Array) -> Array:
    """Of two 8-bit HxWx3 pictures with luma first: how far each lies outside the other's range in 3x3 samples."""
    with ONE_THREAD:
        view = distorted.astype(np.float32)
        expected = _relit(_registered(reference, distorted), view)
        return np.asarray(_excess(view, expected) - _excess(expected, view))


def _registered(reference: Array, distorted: Array) -> Array:
    """The reference, warped onto the view by DIS flow, which is too smooth to follow a tear."""
    height, width = distorted.shape[:2]
    margins = [(0, max(_LEAST_SEARCHED - length, 0)) for length in (height, width)]
    first, second = (np.pad(picture[..., 0], margins, "edge") for picture in (distorted, reference))
    search: Any = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)  # its stubs demand an initial flow
    flow = search.calc(first, second, None)[:height, :width]
    rows, columns = np.indices((height, width), np.float32, sparse=True)
    x, y = flow[..., 0] + columns, flow[..., 1] + rows
    return cv2.remap(reference.astype(np.float32), x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def _relit(reference: Array, view: Array) -> Array:
    """With the view's contrast, and its local means."""
    of_reference, of_view = (float(cv2.meanStdDev(picture)[1][0, 0]) + 1e-3 for picture in (reference, view))
    scaled = reference * min(max(of_view / of_reference, 1 / MOST_GAIN), MOST_GAIN)
    height, width = view.shape[:2]
    coarse = cv2.resize(view - scaled, (width // _COARSE, height // _COARSE), interpolation=cv2.INTER_AREA)
    scaled += cv2.resize(cv2.GaussianBlur(coarse, (0, 0), LIGHTING / _COARSE), (width, height))
    return scaled


def _excess(picture: Array, other: Array) -> Array:
    least, most = cv2.erode(other, _NEIGHBOURS), cv2.dilate(other, _NEIGHBOURS)
    return cv2.subtract(picture, cv2.min(cv2.max(picture, least), most))
