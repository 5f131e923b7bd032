"""Error that changes along the reference's motion."""

import numpy as np

import fvvcore
from fvvqa._typing import Array
from fvvqa.metrics.correspondence.cuts import follows_a_cut
from fvvqa.metrics.correspondence.pyramid import reference_motion, reference_pyramid
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.svq.evidence import Evidence
from fvvqa.metrics.svq.view import View


class Trace:
    """What one frame has to say about flicker, all of it made apart from other frames' traces."""

    def __init__(self, reference: View, distorted: View, evidence: Evidence, context: FrameContext) -> None:
        self._alignment, self._slope = evidence.flow, evidence.slope
        self.error, _ = fvvcore.warped_error(distorted.half, reference.half, evidence.flow, halved=True)
        self._motion = None
        if context.previous and not follows_a_cut(context):
            before = reference_pyramid(context.previous, reference.rows)
            motion = reference_motion(context, reference.rows)
            _, miss = fvvcore.warped_error(reference.half, before.half, motion, halved=True)
            fetched = fvvcore.fetch_blocks([*motion, miss], evidence.flow)  # as the distorted picture has them
            self._motion, self._miss = fetched[:2], fetched[2]

    def flicker_since(self, previous: "Trace | None") -> Array:
        if previous is None or self._motion is None:
            return np.zeros_like(self._slope)
        _, change = fvvcore.warped_error(self.error, previous.error, self._motion, halved=True)
        alignments = self._alignment, fvvcore.fetch_blocks(previous._alignment, self._motion)
        return fvvcore.block_flicker(change, alignments, self._slope, self._miss)
