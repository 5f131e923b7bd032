"""What differs between a view and its aligned reference, block by block, and what kind of damage that is."""

from functools import lru_cache

import numpy as np

import fvvcore
from fvvcore.alignment import BLOCK
from fvvqa.media.colour import Array
from fvvqa.metrics.svq.view import Blocks, View, about_blocks, fetched, half_warped, smoothed

KINDS = ("holes", "stretching", "edges", "blur", "noise", "colour", "flicker")

# In 8-bit levels. Detail and slope mask a change, but a flat region masks as if it had this much.
FAINT_DETAIL, FAINT_SLOPE = 4, 12
CAMERAS_DIFFER = 10  # in colour, by this much

MASKING = 0.7  # the power with which detail masks
GAINED = 0.5  # how much added detail counts beside lost detail, since the error sees it too
IN_BLACK = 0.4  # how visible damage is there; in white it is 1 more
BORDER = 0.4  # the attention that the borders get
RELATED = 0.45  # the error, as a share of both pictures' detail, up to which they show the same thing


class Evidence:
    """Each of `terms` is 0 where there is no damage."""

    def __init__(self, reference: View, distorted: View) -> None:
        self.flow = distorted.flow_to(reference)
        ours, theirs = distorted.blocks, Blocks(*fetched(reference.blocks, self.flow))
        grid = ours.luma.shape
        error = about_blocks(np.abs(distorted.fine - fvvcore.warp_by_blocks(reference.fine, self.flow)), grid)
        coarse_error = about_blocks(np.abs(distorted.bands[0] - half_warped(reference.bands[0], self.flow)), grid)
        self.slope = _length(theirs.across, theirs.down)
        visible, attention = np.maximum(ours.luma, theirs.luma) / 255 + IN_BLACK, _attention(grid)

        lost = (theirs.detail - ours.detail) / _length(theirs.detail, ours.detail, FAINT_DETAIL) ** MASKING
        smeared = (theirs.across - ours.across) / _length(theirs.across, ours.across, FAINT_SLOPE)
        shared_slope = np.minimum(self.slope, _length(ours.across, ours.down))
        cast = _length(ours.cb - theirs.cb, ours.cr - theirs.cr, (ours.luma - theirs.luma) / 3)
        self.terms = {
            "change": np.maximum(lost, -GAINED * lost) * visible * attention,
            "smear": np.maximum(smeared, 0) * visible,
            "error": (error + coarse_error * attention) / (shared_slope + FAINT_SLOPE) * visible,
            "hole": np.maximum(ours.black - np.maximum(theirs.dark, 0), 0),
            "cast": np.maximum(cast - CAMERAS_DIFFER - self.slope, 0) / 64 * attention**3,
            "mismatch": np.maximum(coarse_error / (ours.coarse + theirs.coarse + 2) - RELATED, 0),
        }
        self.shares = _shares(ours, theirs, error, self.terms["hole"])
        # Along the frame, a shift brings in and takes out what the other picture never showed. A hole is still a hole.
        shifted = min(max(self.median_shift(*distorted.luma.shape) - 1.5, 0), 1)
        comparable = 1 - shifted * _frame(grid) * (1 - self.shares["holes"])
        self.terms = {term: values * comparable for term, values in self.terms.items()}

    def median_shift(self, height: int, width: int) -> float:
        """The length of the flow, which is forgiven, in the pixels of a picture of that size."""
        dx, dy = self.flow[:, ::2, ::2] / BLOCK
        return float(np.median(_length(dx * width / self.flow.shape[2], dy * height / self.flow.shape[1])))


def _shares(ours: Blocks, theirs: Blocks, error: Array, hole: Array) -> dict[str, Array]:
    """How each block's damage divides among the kinds. This explains the score, and does not change it."""

    def around(grid: Array) -> Array:
        return smoothed(smoothed(smoothed(grid)))

    holes = _ramp(around(hole), 0.005, 0.04)
    # A stretch takes the slope across and leaves that down; a blur takes both.
    across, down = around(ours.across) + 0.1, around(ours.down) + 0.1
    kept_across, kept_down = across / (around(theirs.across) + 0.1), down / (around(theirs.down) + 0.1)
    stretching = _ramp(kept_across, 0.8, 0.6) * _ramp(kept_across / kept_down, 0.85, 0.65)
    stretching *= _ramp(across / down, 1, 0.6)
    streaks = _ramp(ours.across / (np.minimum(ours.down, theirs.across).clip(0) + 0.02), 0.2, 0.05)
    stretching = np.maximum(stretching, _ramp(around(streaks * _ramp(theirs.across, 0.3, 0.6)), 0.01, 0.1))  # and seams
    # Detail that was only added or only lost changes the energy by that of the error, or more. Moved, it keeps it.
    gained = around(ours.fine**2 - theirs.fine**2) / (around(error**2) + 0.01)
    noise, blur = _ramp(gained, 0.5, 1), _ramp(gained, -0.8, -1.4)
    rest = (1 - holes) * (1 - stretching)
    return {
        "holes": holes,
        "stretching": (1 - holes) * stretching,
        "edges": rest * (1 - noise - blur),
        "blur": rest * blur,
        "noise": rest * noise,
    }


def _length(*components: Array | float) -> Array:
    return np.asarray(np.sqrt(sum(component * component for component in components)))


def _ramp(values: Array, none_at: float, full_at: float) -> Array:
    return np.asarray(np.clip((values - none_at) / (full_at - none_at), 0, 1))


@lru_cache(4)
def _attention(shape: tuple[int, int]) -> Array:
    """Less towards the borders, where much of what differs from the reference is plausible without it."""
    y, x = (1 - np.abs(np.linspace(-1, 1, side, dtype=np.float32)) for side in shape)
    return np.asarray(BORDER + (1 - BORDER) * np.outer(_ramp(y, 0, 0.05), _ramp(x, 0, 0.2)))


@lru_cache(4)
def _frame(shape: tuple[int, int]) -> Array:
    """1 in the outermost blocks, fading over those that their smoothing reaches."""
    y, x = (np.minimum(np.arange(side), np.arange(side)[::-1], dtype=np.float32, casting="unsafe") for side in shape)
    return _ramp(np.minimum.outer(y, x), 3, 0.5)
