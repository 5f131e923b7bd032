"""Twins of `fvvcore.evidence`: the steps of SVQ and SVQ 2, in order."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.alignment import BLOCK
from fvvcore.continuity import LEVELS, PACKED
from fvvcore.damage import SHARES, TERMS, Features
from fvvcore.evidence import FURTHER_TERMS, POWERS, Grids, Levels, Parts
from fvvcore.reference.alignment import fetch_blocks, warped_error
from fvvcore.reference.continuity import flow_between, packed
from fvvcore.reference.damage import FAINT_DETAIL, GAINED, MASKING, blame, block_damage, block_features, block_flicker
from fvvcore.reference.detail import fine_detail, lost_contours
from fvvcore.reference.resampling import band_pyramid, resample

BORDER = 0.4  # the attention that the borders get
MASKING_SLOPE = 4  # in 8-bit levels a pixel: amid this slope, a lost contour counts for half


class _Picture:
    """As SVQ sees it: at one size, in 8-bit levels, with what goes on in each block."""

    def __init__(self, planes: Sequence[ArrayLike], levels: Levels, shape: Sequence[int]) -> None:
        luma, grid = resample(planes[0], shape, black=levels.black, gain=levels.gain), [side // BLOCK for side in shape]
        cb, cr = (resample(plane, grid, black=levels.neutral, gain=levels.chroma_gain) for plane in planes[1:])
        self.pyramid = packed(band_pyramid(luma, LEVELS))
        self.half, self.band, _ = self.pyramid
        self.fine, self.features = block_features(luma, self.band, cb, cr)


def view_evidence(
    reference: Sequence[ArrayLike],
    distorted: Sequence[ArrayLike],
    levels: Sequence[Sequence[float]],
    shape: Sequence[int],
) -> tuple[Array, Array, float, Parts]:
    truth, view = _Picture(reference, Levels(*levels[0]), shape), _Picture(distorted, Levels(*levels[1]), shape)
    flow, own_shape = flow_between(view.pyramid, truth.pyramid), np.shape(distorted[0])
    shift = _median_length(flow * np.divide(own_shape, shape)[::-1, None, None])  # which is forgiven
    aligned = fetch_blocks(truth.features, flow)
    _, error = warped_error(view.fine, truth.fine, flow)
    _, coarse_error = warped_error(view.band, truth.band, flow, halved=True)
    # Along the frame, a shift brings in and takes out what the other picture never showed.
    attention, ignored = (
        _attention(error.shape),
        np.clip(shift * shape[0] / own_shape[0] - 1.5, 0, 1) * _rim(error.shape),
    )
    terms, shares, slope = block_damage(view.features, aligned, error, coarse_error, attention, ignored)
    grids = [*flow, *view.features, *truth.features, *aligned, error, coarse_error, attention, ignored, slope]
    halves = [*truth.pyramid, *view.pyramid, warped_error(view.half, truth.half, flow, halved=True)[0]]
    parts = _parts(dict(zip(TERMS, terms, strict=True)), shares)
    return np.array([*grids, *terms, *shares]), np.array(halves), shift, parts


def view_flicker(
    now: Sequence[ArrayLike], before: Sequence[ArrayLike], motion: ArrayLike | None = None
) -> tuple[Array, list[float]]:
    grids, halves, earlier = Grids.of(now[0]), np.asarray(now[1]), np.asarray(before[1])
    moves = flow_between(halves[:PACKED], earlier[:PACKED]) if motion is None else np.asarray(motion)
    _, miss = warped_error(halves[0], earlier[0], moves, halved=True)
    *fetched, miss = fetch_blocks([*moves, miss], grids.flow)  # as the distorted picture has them
    _, change = warped_error(halves[-1], earlier[-1], fetched, halved=True)
    flicker = block_flicker(change, (grids.flow, fetch_blocks(Grids.of(before[0]).flow, fetched)), grids.slope, miss)
    return flicker, _parts({"flicker": flicker}, grids.shares)[0]


def further_evidence(
    stacks: Sequence[ArrayLike], flicker: ArrayLike, reference: ArrayLike, distorted: ArrayLike, gains: Sequence[float]
) -> tuple[Array, Parts]:
    grids, halves = Grids.of(stacks[0]), np.asarray(stacks[1])
    own, shares = _regional(grids)
    counted = grids.attention * (1 - grids.ignored * (1 - shares[SHARES.index("holes")]))
    true, seen = (
        _finer_detail(luma, counted.shape) * gain for luma, gain in zip((reference, distorted), gains, strict=True)
    )
    [true] = fetch_blocks([true], grids.flow)
    lost = (true - seen) / (true**2 + seen**2 + FAINT_DETAIL**2) ** (MASKING / 2)
    own["fine"] = counted * np.maximum(lost, -GAINED * lost)
    # Amid steep slopes, a contour that is weaker or turned is mostly misaligned.
    own["contours"] = counted * lost_contours(halves[PACKED], halves[-1]) / (1 + (grids.slope / MASKING_SLOPE) ** 2)
    own["blackout"] = _blackout(Features(*grids.seen).luma, Features(*grids.true).luma)
    terms = dict(zip(TERMS, grids.terms, strict=True)) | {"flicker": np.asarray(flicker)} | own
    return np.array([*(own[term] for term in FURTHER_TERMS), *shares, seen, true]), _parts(terms, shares)


def _parts(terms: Mapping[str, Array], shares: Array) -> Parts:
    return list(blame(list(terms.values()), [POWERS[term] for term in terms], shares).tolist())


def _median_length(flow: Array) -> float:
    lengths = np.sort(np.hypot(*flow[:, ::2, ::2]), axis=None)
    return float(lengths[len(lengths) // 2])


def _attention(shape: tuple[int, ...]) -> Array:
    """Less towards the borders, where much of what differs from the reference is plausible without it."""
    y, x = (1 - np.abs(np.linspace(-1, 1, side)) for side in shape)
    return np.asarray(BORDER + (1 - BORDER) * np.outer(np.minimum(y / 0.05, 1), np.minimum(x / 0.2, 1)))


def _rim(shape: tuple[int, ...]) -> Array:
    """1 in the outermost blocks, fading over those that their smoothing reaches."""
    y, x = (np.minimum(np.arange(side), np.arange(side)[::-1]) for side in shape)
    return np.asarray(np.interp(np.minimum.outer(y, x), [0.5, 3], [1, 0]))


def _regional(grids: Grids) -> tuple[dict[str, Array], Array]:
    """SVQ's evidence weighed a second time: the terms "uneven" and "smear", and shares that know both directions.

    The reference is first softened as much as the whole view is, which leaves the change of detail that is confined
    to some regions. And rows trade places with columns, which finds the stretching that SVQ does not.
    """
    view, truth = Features(*grids.seen), Features(*grids.aligned)
    kept, whole = view.detail.sum(dtype=float), truth.detail.sum(dtype=float)
    softened = truth.detail * (kept / whole if 0 <= kept < whole else 1)
    view = view._replace(across=view.down, down=view.across)
    truth = truth._replace(across=truth.down, down=truth.across, detail=softened)
    terms, shares, _ = block_damage(view, truth, grids.errors[0], grids.errors[1], grids.attention, grids.ignored)
    smear, stretching = TERMS.index("smear"), SHARES.index("stretching")
    own = {"smear": np.maximum(terms[smear], grids.terms[smear]), "uneven": terms[TERMS.index("change")]}
    return own, np.where(shares[stretching] > grids.shares[stretching], shares, grids.shares)


def _finer_detail(luma: ArrayLike, grid: tuple[int, ...]) -> Array:
    """The detail of each octave that is too fine for the picture from which the grid was made.

    An octave of twice that picture's rows counts in full, and finer ones by the size of their pixels.
    """
    height, width = np.shape(luma)
    if (excess := height / (BLOCK * grid[0])) <= 1 or width < BLOCK:
        return np.zeros(grid)
    own = resample(fine_detail(luma), grid, gain=min(excess - 1, 2 / excess))
    return own + _finer_detail(resample(luma, (height // 2, width // 2)), grid) if excess > 2 else own


def _blackout(seen: Array, true: Array) -> Array:
    """From two grids of luma: 0 until three quarters of all light are lost, and a mean of 1 if all of it is.

    Other terms go by contrast, and so make little of a dark or flat scene that is gone. A reference that nowhere
    reaches a few levels is itself black, as at the end of a fade.
    """
    light = np.maximum(true, 0)
    kept = max(seen.mean(), 0) / (light.mean() or 1)
    severity = max(1 - 4 * kept, 0) ** 2 * np.clip((light.max() - 1) / 3, 0, 1)
    return np.asarray(light * (severity and severity / light.mean()))
