"""What one real camera beside a view shows to be wrong with it.

The flow between the two follows parallax only roughly, so the main terms compare the amount of detail about each
block, not pixels. And cameras differ in exposure, which is taken out first.
"""

import numpy as np

import fvvcore
from fvvcore.damage import Features
from fvvqa._typing import Array
from fvvqa.metrics.correspondence.pyramid import HEIGHT
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.svq.evidence import evidence_of_svq, evidence_of_svq2

DEPTH_STEP = 4  # pixels by which the flow varies about a block, where that block counts for half
MATCHED = 0.3  # the band's error, as a share of both pictures' detail, up to which a block shows the same thing
SLIGHT_BLUR = 0.08  # the share of detail lost throughout, from which on the other terms see it
FAINT_DETAIL = 4  # a flat region masks as if it had this much
SLIVER = 9  # blocks: a narrower region of other content or colour may be one that the camera cannot see


class Witness:
    """`context` has the camera as its reference. Each of the `terms` is a grid that is 0 where nothing is wrong."""

    def __init__(self, context: FrameContext) -> None:
        grids, further = evidence_of_svq(context, HEIGHT).grids, evidence_of_svq2(context, HEIGHT)
        view, camera, of_svq2 = Features(*grids.seen), Features(*np.maximum(grids.aligned, 0)), further.terms
        matched = np.maximum(1 - grids.errors[1] / (view.coarse + camera.coarse + 2) / MATCHED, 0.02)

        def ratio(seen: Array, true: Array) -> float:
            """Over the whole picture, where the two show the same thing."""
            return (float((matched * seen).sum()) + 1) / (float((matched * true).sum()) + 1)

        exposure = ratio(*((each.luma - each.luma.mean()) ** 2 for each in (view, camera))) ** 0.5
        sharpness = [(each.fine + 0.3) / (each.coarse + 2) for each in (view, camera)]
        sharper = sharpness[0] / sharpness[1] / ratio(*sharpness)
        softened = max(1 - ratio(view.detail, camera.detail) / exposure, 0)
        all_fine = view.fine + further.grids.seen, (camera.fine + further.grids.true) * exposure

        trust, attention = _trust(grids.flow), grids.attention
        visible = trust * (np.maximum(view.luma, camera.luma) / 255 + 0.4)
        self.shares = further.grids.shares
        self.terms = {
            "uneven": _change(view.fine, camera.fine * ratio(view.fine, camera.fine)) * visible * attention,
            "harsh": np.maximum(1 - 1 / sharper, 0) * visible,
            "dull": np.maximum(1 - sharper, 0) * visible,
            "soft": np.full_like(matched, softened / (1 + softened / SLIGHT_BLUR)),
            "grain": _change(*all_fine) * trust * attention,
            "hole": np.maximum(view.black - fvvcore.dilation(camera.dark, SLIVER), 0),
            "blackout": of_svq2["blackout"],
            **{term: fvvcore.erosion(of_svq2[term], SLIVER) for term in ("cast", "mismatch")},
            "flicker": of_svq2["flicker"] * trust * attention,
        }


def _change(seen: Array, true: Array) -> Array:
    """Between two grids of detail. Added detail counts for half."""
    lost = (true - seen) / (true**2 + seen**2 + FAINT_DETAIL**2) ** 0.35
    return np.asarray(np.maximum(lost, -0.5 * lost))


def _trust(flow: Array) -> Array:
    """Low at steps in depth, which hide parts of the view from the camera; and lower throughout if there are many."""
    across, down = (fvvcore.dilation(component, 5) - fvvcore.erosion(component, 5) for component in flow)
    local = 1 / (1 + (across**2 + down**2) / DEPTH_STEP**2)
    return np.asarray(local * local.mean())
