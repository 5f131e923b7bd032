"""Error that changes along the reference's motion."""

import numpy as np

from fvvcore.alignment import BLOCK
from fvvqa.media.colour import Array
from fvvqa.metrics.svq.evidence import Evidence
from fvvqa.metrics.svq.view import Pyramid, View, about_blocks, fetched, half_warped

UNSEEN = 1  # level of change
UNFOLLOWED = 16  # levels by which the motion fails to predict the reference, where flicker counts for half


class Trace:
    """What one frame has to say about flicker, all of it made apart from other frames' traces."""

    def __init__(self, reference: View, distorted: View, evidence: Evidence, before: Pyramid | None) -> None:
        self._alignment, self._slope = evidence.flow, evidence.slope
        self._error = distorted.levels[1] - half_warped(reference.levels[1], evidence.flow)
        self._motion = None
        if before:
            motion = reference.flow_to(before)
            miss = about_blocks(np.abs(reference.levels[1] - half_warped(before.levels[1], motion)), self._slope.shape)
            *moves, miss = fetched(np.array([*motion, miss]), evidence.flow)  # as the distorted picture has them
            self._motion, self._followed = np.array(moves), 1 / (1 + (miss / UNFOLLOWED) ** 2)

    def flicker_since(self, previous: "Trace | None") -> Array:
        """In units of 32 levels. A shift is forgiven only while it holds still."""
        if previous is None or self._motion is None:
            return np.zeros_like(self._slope)
        change = about_blocks(np.abs(self._error - half_warped(previous._error, self._motion)), self._slope.shape)
        wobble = np.linalg.norm(self._alignment - fetched(previous._alignment, self._motion), axis=0)
        return np.asarray(
            np.maximum(change + np.minimum(wobble, BLOCK) * self._slope - UNSEEN, 0) * self._followed / 32
        )
