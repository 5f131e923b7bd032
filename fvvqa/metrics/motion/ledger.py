"""The distances between paired trajectories at one scale (Ling et al., eq. 7 and 8), booked by frame."""

from collections import defaultdict

import numpy as np

import fvvcore
from fvvcore.trajectories import DISTANCES, HISTOGRAMS, STEPS
from fvvqa.media.colour import Array
from fvvqa.metrics.motion.tracks import Trajectories, lengths

FEATURES = ("t_em", *(f"t_sl_{histogram}_{distance}" for histogram in HISTOGRAMS for distance in DISTANCES))

# What a trajectory without a partner counts for in each feature, and so the most that a pair can.
PENALTIES = np.array([10.0, *[0.25, 1.4, 0.35, 0.5] * len(HISTOGRAMS)])

_BATCH = 2048  # pairs compared at a time, whose descriptors are copied


class Ledger:
    """A trajectory cut short by the end of a shot counts in proportion to its steps."""

    def __init__(self) -> None:
        self.count = self.matched = self.unmatched = 0.0  # `count` leaves out the unmatched that are forgiven
        self._by_frame: dict[int, Array] = defaultdict(lambda: np.zeros(len(FEATURES)))

    def add_pairs(self, reference: Trajectories, rows: Array, distorted: Trajectories, partners: Array) -> None:
        for first in range(0, len(rows), _BATCH):
            ours, theirs = rows[first : first + _BATCH], partners[first : first + _BATCH]
            a, b = reference.paths[:, ours], distorted.paths[:, theirs]
            described = reference.descriptors[ours], distorted.descriptors[theirs]
            distances = np.column_stack(
                [
                    fvvcore.elastic_distances(a.swapaxes(0, 1), b.swapaxes(0, 1)),
                    *(fvvcore.histogram_distances(*(d[:, part] for d in described)) for part in HISTOGRAMS.values()),
                ]
            )
            # A pair's distances go to the frames in which its two steps disagree.
            blame = lengths(np.diff(a - b, axis=0)).astype(float) + 1e-3
            self._book(reference, np.einsum("sn,nf->sf", blame / blame.sum(axis=0), np.minimum(distances, PENALTIES)))
        self.matched += len(rows) * reference.steps / STEPS
        self.count += len(rows) * reference.steps / STEPS

    def add_unmatched(self, trajectories: Trajectories, count: int, forgiven: float = 0) -> None:
        penalised = max(count - forgiven, 0)
        self._book(trajectories, np.tile(PENALTIES * penalised / trajectories.steps, (trajectories.steps, 1)))
        self.unmatched += count * trajectories.steps / STEPS
        self.count += penalised * trajectories.steps / STEPS

    def timeline(self, frames: int) -> Array:
        """Each frame's part of each feature, which sum to its mean over the trajectories."""
        table = np.zeros((frames, len(FEATURES)))
        for frame, totals in self._by_frame.items():
            table[frame] = totals / (self.count or 1)
        return table

    def _book(self, trajectories: Trajectories, by_step: Array) -> None:
        for frame, totals in enumerate(by_step, trajectories.start + 1):
            self._by_frame[frame] += totals * trajectories.steps / STEPS
