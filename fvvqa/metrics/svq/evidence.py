"""What differs between a view and its aligned reference, block by block, and what kind of damage that is."""

from functools import lru_cache

import numpy as np

import fvvcore
from fvvqa.media.colour import Array
from fvvqa.metrics.svq.view import Blocks, View, about_blocks, fetched, smoothed

KINDS = ("holes", "stretching", "edges", "blur", "noise", "colour", "flicker")

# In 8-bit levels.
FAINT_DETAIL = 3  # a change counts relative to the detail that is there, but never to less than this
FAINT_SLOPE = 4
BLACK = 4
CAMERAS_DIFFER = 8  # in colour, by this much


class Evidence:
    """The terms are 0 without damage, and near 1 where nothing is left."""

    def __init__(self, reference: View, distorted: View) -> None:
        self.flow = distorted.flow_to(reference)
        ours, theirs = distorted.blocks, Blocks(*fetched(reference.blocks, self.flow))
        grid = ours.luma.shape

        detail_error = about_blocks(
            np.abs(distorted.detail - fvvcore.warp_by_blocks(reference.detail, self.flow)), grid
        )
        black = about_blocks(_ramp(distorted.luma, BLACK, BLACK / 2), grid)
        black_before = fetched(about_blocks(_ramp(reference.luma, 4 * BLACK, BLACK), grid)[None], self.flow)[0]
        brightness = np.maximum(ours.luma, theirs.luma) / 255 + 0.3
        self.slope = np.sqrt(theirs.across**2 + theirs.down**2)
        colour = np.sqrt((ours.cb - theirs.cb) ** 2 + (ours.cr - theirs.cr) ** 2 + ((ours.luma - theirs.luma) / 3) ** 2)

        self.terms = {
            "change": np.abs(_lost(theirs.detail, ours.detail, FAINT_DETAIL)) * brightness * _attention(grid),
            "smear": np.maximum(_lost(theirs.across, ours.across, FAINT_SLOPE), 0),
            "error": detail_error / 32,
            "hole": np.maximum(black - black_before, 0),
            "cast": np.maximum(colour - CAMERAS_DIFFER - self.slope, 0) / 64,
        }
        self.shares = _shares(ours, theirs, detail_error, self.terms["hole"])


def _shares(ours: Blocks, theirs: Blocks, detail_error: Array, hole: Array) -> dict[str, Array]:
    """How each block's damage divides among the kinds. This explains the score, and does not change it."""

    def around(grid: Array) -> Array:
        return smoothed(smoothed(smoothed(grid)))

    holes = _ramp(around(hole), 0.005, 0.04)
    across, down = around(ours.across), around(ours.down)
    stretching = _ramp(across / (around(theirs.across) + 0.1), 0.8, 0.5) * _ramp(across / (down + 0.1), 0.7, 0.4)
    # Detail that was only added or only lost changes the energy by that of the error, or more. Moved, it keeps it.
    gained = around(ours.detail**2 - theirs.detail**2) / (around(detail_error**2) + 0.01)
    noise, blur = _ramp(gained, 0.5, 1), _ramp(gained, -0.8, -1.4)
    rest = (1 - holes) * (1 - stretching)
    return {
        "holes": holes,
        "stretching": (1 - holes) * stretching,
        "edges": rest * (1 - noise - blur),
        "blur": rest * blur,
        "noise": rest * noise,
    }


def _lost(before: Array, after: Array, faint: float) -> Array:
    return np.asarray((before - after) / np.sqrt(before**2 + after**2 + faint**2))


def _ramp(values: Array, none_at: float, full_at: float) -> Array:
    return np.asarray(np.clip((values - none_at) / (full_at - none_at), 0, 1))


@lru_cache(4)
def _attention(shape: tuple[int, int]) -> Array:
    """Less towards the borders, where much of what differs from the reference is plausible without it."""
    y, x = (1 - np.abs(np.linspace(-1, 1, side, dtype=np.float32)) for side in shape)
    return np.asarray(0.4 + 0.6 * np.outer(_ramp(y, 0, 0.05), _ramp(x, 0, 0.2)))
