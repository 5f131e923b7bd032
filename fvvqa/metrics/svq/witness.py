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
from fvvqa.metrics.svq.analysis import analysis
from fvvqa.metrics.svq.terms import blackout, fine_change, finer_detail, regional

DEPTH_STEP = 4  # pixels by which the flow varies about a block, where that block counts for half
MATCHED = 0.3  # the band's error, as a share of both pictures' detail, up to which a block shows the same thing
SLIGHT_BLUR = 0.08  # the share of detail lost throughout, from which on the other terms see it
SLIVER = 9  # blocks: a narrower region of other content or colour may be one that the camera cannot see


class Witness:
    """`context` has the camera as its reference."""

    def __init__(self, context: FrameContext) -> None:
        self._analysis = found = analysis(context, HEIGHT)
        evidence, grid = found.evidence, found.evidence.slope.shape
        view, camera = Features(*found.distorted.features), Features(*np.maximum(evidence.aligned, 0))
        matched = np.maximum(1 - evidence.errors[1] / (view.coarse + camera.coarse + 2) / MATCHED, 0.02)

        def ratio(seen: Array, true: Array) -> float:
            """Over the whole picture, where the two show the same thing."""
            return (float((matched * seen).sum()) + 1) / (float((matched * true).sum()) + 1)

        exposure = ratio(*((each.luma - each.luma.mean()) ** 2 for each in (view, camera))) ** 0.5
        sharpness = [(each.fine + 0.3) / (each.coarse + 2) for each in (view, camera)]
        sharper = sharpness[0] / sharpness[1] / ratio(*sharpness)
        softened = max(1 - ratio(view.detail, camera.detail) / exposure, 0)
        true, seen = (finer_detail(frame, grid) for frame in context.pair)
        all_fine = view.fine + seen, (camera.fine + fvvcore.fetch_blocks(true[None], evidence.flow)[0]) * exposure

        self._trust = _trust(evidence.flow)
        attention, visible = evidence.attention, self._trust * (np.maximum(view.luma, camera.luma) / 255 + 0.4)
        self._terms = {
            "uneven": fine_change(view.fine, camera.fine * ratio(view.fine, camera.fine)) * visible * attention,
            "harsh": np.maximum(1 - 1 / sharper, 0) * visible,
            "dull": np.maximum(1 - sharper, 0) * visible,
            "soft": np.full_like(matched, softened / (1 + softened / SLIGHT_BLUR)),
            "grain": fine_change(*all_fine) * self._trust * attention,
            "hole": np.maximum(view.black - fvvcore.dilation(camera.dark, SLIVER), 0),
            "blackout": blackout(view.luma, Features(*found.reference.features).luma),
            **{term: fvvcore.erosion(found.terms[term], SLIVER) for term in ("cast", "mismatch")},
        }
        _, self.shares = regional(found.distorted.features, evidence)

    @property
    def terms(self) -> dict[str, Array]:
        """Each a grid that is 0 where nothing is wrong. Read it after `Analysis.add_flicker`."""
        flicker = self._analysis.terms["flicker"] * self._trust * self._analysis.evidence.attention
        return self._terms | {"flicker": flicker}


def _trust(flow: Array) -> Array:
    """Low at steps in depth, which hide parts of the view from the camera; and lower throughout if there are many."""
    across, down = (fvvcore.dilation(component, 5) - fvvcore.erosion(component, 5) for component in flow)
    local = 1 / (1 + (across**2 + down**2) / DEPTH_STEP**2)
    return np.asarray(local * local.mean())
