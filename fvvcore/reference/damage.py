"""Twins of `fvvcore.damage`: the formulas of SVQ."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.alignment import BLOCK
from fvvcore.damage import BLACK, DARK, SHARES, TERMS, Features
from fvvcore.reference.grids import SHORT_BINOMIAL, block_means, filtered, slopes, smoothed

# In 8-bit levels. Detail and slope mask a change, but a flat region masks as if it had this much.
FAINT_DETAIL, FAINT_SLOPE = 4, 12
CAMERAS_DIFFER = 10  # in colour, by this much

MASKING = 0.7  # the power with which detail masks
GAINED = 0.5  # how much added detail counts beside lost detail, since the error sees it too
IN_BLACK = 0.4  # how visible damage is there; in white it is 1 more
RELATED = 0.45  # the error, as a share of both pictures' detail, up to which they show the same thing

UNSEEN = 1  # level of change
UNFOLLOWED = 16  # levels by which the motion fails to predict the reference, where flicker counts for half


def block_features(luma: ArrayLike, band: ArrayLike, cb: ArrayLike, cr: ArrayLike) -> tuple[Array, Array]:
    picture = np.asarray(luma, np.float64)
    blurred = filtered(picture, SHORT_BINOMIAL, "reflect")
    fine, (across, down) = picture - smoothed(picture), np.abs(slopes(smoothed(blurred)))
    features = Features(
        luma=block_means(picture, BLOCK),
        fine=block_means(np.abs(fine), BLOCK),
        detail=block_means(np.abs(blurred - smoothed(blurred)), BLOCK),
        coarse=block_means(np.abs(np.asarray(band, np.float64)), BLOCK // 2),
        across=block_means(across, BLOCK),
        down=block_means(down, BLOCK),
        cb=np.asarray(cb),
        cr=np.asarray(cr),
        black=block_means(picture < BLACK, BLOCK),
        dark=block_means(picture < DARK, BLOCK),
    )
    return fine, smoothed(np.array(features))


def block_damage(
    ours: ArrayLike,
    theirs: ArrayLike,
    error: ArrayLike,
    coarse_error: ArrayLike,
    attention: ArrayLike,
    ignored: ArrayLike,
) -> tuple[Array, Array, Array]:
    view, truth = (Features(*np.asarray(stack, np.float64)) for stack in (ours, theirs))
    error, coarse_error, attention, ignored = np.array([error, coarse_error, attention, ignored], np.float64)
    terms = _terms(view, truth, error, coarse_error, attention)
    shares = _shares(view, truth, error, terms["hole"])
    counted = np.array([terms[term] for term in TERMS]) * (1 - ignored * (1 - shares["holes"]))
    return counted, np.array([shares[share] for share in SHARES]), _length(truth.across, truth.down)


def block_flicker(change: ArrayLike, alignments: Sequence[ArrayLike], slope: ArrayLike, miss: ArrayLike) -> Array:
    wobble = np.linalg.norm(np.subtract(alignments[0], alignments[1], dtype=float), axis=0)
    seen = np.maximum(np.asarray(change) + np.minimum(wobble, BLOCK) * slope - UNSEEN, 0)
    return np.asarray(seen / (1 + np.divide(miss, UNFOLLOWED) ** 2) / 32)


def blame(terms: ArrayLike, powers: Sequence[int], shares: ArrayLike) -> Array:
    rows = []
    for term, power in zip(np.asarray(terms, np.float64), powers, strict=True):
        raised = term**power
        rows.append(raised.mean() ** (1 / power) * np.sum(np.asarray(shares) * raised, (1, 2)) / (raised.sum() or 1))
    return np.array(rows)


def _terms(view: Features, truth: Features, error: Array, coarse_error: Array, attention: Array) -> dict[str, Array]:
    slope, visible = _length(truth.across, truth.down), np.maximum(view.luma, truth.luma) / 255 + IN_BLACK
    lost = (truth.detail - view.detail) / _length(truth.detail, view.detail, FAINT_DETAIL) ** MASKING
    smeared = (truth.across - view.across) / _length(truth.across, view.across, FAINT_SLOPE)
    shared_slope = np.minimum(slope, _length(view.across, view.down))
    cast = _length(view.cb - truth.cb, view.cr - truth.cr, (view.luma - truth.luma) / 3)
    return {
        "change": np.maximum(lost, -GAINED * lost) * visible * attention,
        "smear": np.maximum(smeared, 0) * visible,
        "error": (error + coarse_error * attention) / (shared_slope + FAINT_SLOPE) * visible,
        "hole": np.maximum(view.black - np.maximum(truth.dark, 0), 0),
        "cast": np.maximum(cast - CAMERAS_DIFFER - slope, 0) / 64 * attention**3,
        "mismatch": np.maximum(coarse_error / (view.coarse + truth.coarse + 2) - RELATED, 0),
    }


def _shares(view: Features, truth: Features, error: Array, hole: Array) -> dict[str, Array]:
    """How each block's damage divides among the kinds. This explains the score, and does not change it."""

    def around(grid: Array) -> Array:
        return smoothed(smoothed(smoothed(grid)))

    holes = _ramp(around(hole), 0.005, 0.04)
    # A stretch takes the slope across and leaves that down; a blur takes both.
    across, down = around(view.across) + 0.1, around(view.down) + 0.1
    kept_across, kept_down = across / (around(truth.across) + 0.1), down / (around(truth.down) + 0.1)
    stretching = _ramp(kept_across, 0.8, 0.6) * _ramp(kept_across / kept_down, 0.85, 0.65)
    stretching *= _ramp(across / down, 1, 0.6)
    streaks = _ramp(view.across / (np.minimum(view.down, truth.across).clip(0) + 0.02), 0.2, 0.05)
    stretching = np.maximum(stretching, _ramp(around(streaks * _ramp(truth.across, 0.3, 0.6)), 0.01, 0.1))  # and seams
    # Detail that was only added or only lost changes the energy by that of the error, or more. Moved, it keeps it.
    gained = around(view.fine**2 - truth.fine**2) / (around(error**2) + 0.01)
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
