"""The renderer: warp each view's disparity, fetch its texture back along it, blend, and fill the holes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import cv2
import numpy as np

import fvvcore
from fvvqa._typing import Array
from fvvqa.errors import InputError, unknown

Holes = Literal["leave", "stretch", "inpaint"]

SAME_SURFACE = 1.0  # two views see one surface where their disparities agree to this many pixels, plus 5%
_ROW = np.ones((1, 3), np.uint8)


@dataclass(frozen=True)
class View:
    """A camera on a horizontal line, on which `position` grows to the right.

    `texture` is HxW or HxWxC: uint8, uint16 or float. `disparity` is HxW: how many pixels a point moves
    to the left as the position grows by 1, or NaN where that is unknown.
    """

    texture: Array
    disparity: Array
    position: float = 0.0

    def __post_init__(self) -> None:
        texture, disparity = np.asarray(self.texture), np.asarray(self.disparity)
        if texture.dtype.char not in "BHfd" or texture.shape[2:] not in [(), (1,), (2,), (3,), (4,)]:
            raise InputError(
                f"a texture is HxW or HxWxC, of uint8, uint16 or floats, not {texture.dtype} {texture.shape}."
            )
        if disparity.ndim != 2 or disparity.shape != texture.shape[:2] or not 0 < max(disparity.shape) < 32767:
            raise InputError(f"a texture of shape {texture.shape} and a disparity of {disparity.shape} do not fit.")
        if not math.isfinite(self.position):
            raise InputError(f"a camera's position must be finite, not {self.position}.")
        object.__setattr__(self, "texture", texture.astype(texture.dtype.name, copy=False))
        object.__setattr__(self, "disparity", disparity.astype(np.float32, copy=False))


def render(
    views: Sequence[View], position: float, *, holes: Holes = "stretch", black: float | Sequence[float] = 0
) -> Array:
    """What a camera at `position` sees, from one or two views; of their texture's shape and type.

    Holes, which no view sees, are left in the colour `black`, stretched from the background beside them,
    or inpainted from their surroundings (Telea 2004).
    """
    if holes not in get_args(Holes):
        raise unknown("hole filling", holes, get_args(Holes))
    if len(views) not in (1, 2) or len({(view.texture.shape, view.texture.dtype) for view in views}) > 1:
        raise InputError("rendering takes one view, or two whose textures have one shape and type.")
    if not math.isfinite(position):
        raise InputError(f"the target's position must be finite, not {position}.")

    texture, disparity = _warp(views[0], position)
    if len(views) == 2:
        first, second = (abs(view.position - position) for view in views)
        second_share = first / (first + second) if first + second else 0.5
        texture, disparity = _blend(texture, disparity, *_warp(views[1], position), second_share)
    return as_type(_fill(texture, disparity, holes, black), views[0].texture)


def with_background(disparity: Array) -> Array:
    """Unknown disparity, which is mostly what the other camera could not see, is that of the background."""
    if np.isfinite(disparity).all():
        return disparity
    filled = np.take_along_axis(disparity, fvvcore.background_columns(disparity), 1)
    upright = np.ascontiguousarray(filled.T)  # for rows that are unknown throughout
    filled = np.take_along_axis(upright, fvvcore.background_columns(upright), 1).T
    return np.where(np.isfinite(filled), filled, np.float32(0))


def _warp(view: View, position: float) -> tuple[Array, Array]:
    """The view's texture, HxWxC, and its disparity as seen from `position`."""
    shift = position - view.position
    # The pixels along an object's edge hold some of its colour. Moved with the background, they would draw its ghost.
    widened = cv2.dilate(np.ascontiguousarray(with_background(view.disparity)), _ROW)
    disparity = fvvcore.warp_disparity(widened, shift)
    grid: Array = np.indices(disparity.shape, np.float32)
    rows, columns = grid[0], grid[1] + np.float32(shift) * np.where(np.isnan(disparity), 0, disparity)
    texture = cv2.remap(
        view.texture.astype(np.float32), columns, rows, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
    )
    return np.atleast_3d(texture), disparity


def _blend(a: Array, disparity_a: Array, b: Array, disparity_b: Array, share_of_b: float) -> tuple[Array, Array]:
    """The nearer surface wins; where both views see the same, the nearer camera counts for more."""
    disparity = np.fmax(disparity_a, disparity_b)
    same = np.abs(disparity_a - disparity_b) <= SAME_SURFACE + 0.05 * np.abs(disparity)
    share = np.where(same, np.float32(share_of_b), disparity == disparity_b)
    return a + share[..., None] * (b - a), disparity


def _fill(texture: Array, disparity: Array, holes: Holes, black: float | Sequence[float]) -> Array:
    missing = np.isnan(disparity)
    if holes == "inpaint" and missing.any() and not missing.all():
        # OpenCV rounds as it inpaints, so it gets each plane spread over 16 bits.
        low, span = float(texture.min()), float(np.ptp(texture)) or 1.0
        for plane in texture.transpose(2, 0, 1):
            levels = np.rint((plane - low) * (65535 / span)).astype(np.uint16)
            plane[missing] = (
                cv2.inpaint(levels, missing.view(np.uint8), 3, cv2.INPAINT_TELEA)[missing] * (span / 65535) + low
            )
        return texture
    texture[missing] = black
    if holes == "stretch":
        rows = np.nonzero(missing)[0]
        texture[missing] = texture[rows, fvvcore.background_columns(disparity)[missing]]
    return texture


def as_type(samples: Array, like: Array) -> Array:
    """Float samples in the type and shape of `like`, rounded and clipped if it holds integers."""
    if like.dtype.kind == "u":
        samples = np.clip(np.rint(samples), 0, np.iinfo(like.dtype).max)
    return samples.astype(like.dtype).reshape(like.shape)
