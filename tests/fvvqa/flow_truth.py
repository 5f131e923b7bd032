"""True optical flow, as the Middlebury benchmark stores and scores it."""

import numpy as np

UNKNOWN = 1e9


def read_flo(path):
    """A .flo file as (dx, dy) of shape (H, W, 2), with NaN where the flow is unknown."""
    content = path.read_bytes()
    assert content[:4] == b"PIEH"
    width, height = np.frombuffer(content, "<i4", count=2, offset=4)
    flow = np.frombuffer(content, "<f4", offset=12).reshape(height, width, 2)
    return np.where(np.abs(flow) < UNKNOWN, flow, np.nan)


def end_point_error(flow, truth):
    """The mean distance from the truth, in pixels, where that is known. The truth may be one (dx, dy) for all."""
    known = np.isfinite(np.broadcast_to(truth, flow.shape)).all(axis=-1)
    return float(np.linalg.norm(flow - truth, axis=-1)[known].mean())
