"""Error that changes along the reference's motion."""

import numpy as np

import fvvcore
from fvvqa.media.colour import Array
from fvvqa.metrics.svq.evidence import Evidence
from fvvqa.metrics.svq.view import Pyramid, View


class Trace:
    """What one frame has to say about flicker, all of it made apart from other frames' traces."""

    def __init__(self, reference: View, distorted: View, evidence: Evidence, before: Pyramid | None) -> None:
        self._alignment, self._slope = evidence.flow, evidence.slope
        self._error, _ = fvvcore.warped_error(distorted.half, reference.half, evidence.flow, halved=True)
        self._motion = None
        if before:
            motion = reference.pyramid.flow_to(before)
            _, miss = fvvcore.warped_error(reference.half, before.half, motion, halved=True)
            fetched = fvvcore.fetch_blocks([*motion, miss], evidence.flow)  # as the distorted picture has them
            self._motion, self._miss = fetched[:2], fetched[2]

    def flicker_since(self, previous: "Trace | None") -> Array:
        if previous is None or self._motion is None:
            return np.zeros_like(self._slope)
        _, change = fvvcore.warped_error(self._error, previous._error, self._motion, halved=True)
        alignments = self._alignment, fvvcore.fetch_blocks(previous._alignment, self._motion)
        return fvvcore.block_flicker(change, alignments, self._slope, self._miss)
