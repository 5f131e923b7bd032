"""Outlying viewers, by ITU-R BT.500."""

import numpy as np

from fvvqa._typing import Array


def outlying_viewers(votes: Array) -> Array:
    """Marks those who stray from the others often, and in both directions. Rows are stimuli; NaN is no vote.

    A stimulus on which all agree has no strays. Read to the letter, the standard would count every vote on it twice.
    """
    count = np.isfinite(votes).sum(axis=1, keepdims=True)
    deviation = votes - np.nanmean(votes, axis=1, keepdims=True)
    m2, m4 = (np.nanmean(deviation**power, axis=1, keepdims=True) for power in (2, 4))
    normal = (2 * m2**2 <= m4) & (m4 <= 4 * m2**2)  # by its kurtosis
    std = np.sqrt(m2 * count / np.maximum(count - 1, 1))
    limit = np.where(std > 0, np.where(normal, 2, np.sqrt(20)) * std, np.inf)
    above, below = (deviation >= limit).sum(axis=0), (deviation <= -limit).sum(axis=0)
    strays = above + below
    return np.asarray((strays > 0.05 * np.isfinite(votes).sum(axis=0)) & (np.abs(above - below) < 0.3 * strays))
