"""A metric of your own beside the built-in ones: python own_metric.py REFERENCE DISTORTED"""

import sys

import numpy as np

import fvvqa


def bad_pixels(reference: np.ndarray, distorted: np.ndarray) -> float:
    """The percentage of pixels that are off by over a tenth in any colour. Pictures are HxWx3 RGB in 0..1."""
    return 100 * np.mean(np.abs(reference - distorted).max(axis=2) > 0.1)


fvvqa.register_metric("x_bad_pixels", bad_pixels, higher_is_better=False)

reference, distorted = sys.argv[1:]
result = fvvqa.score(reference=reference, distorted=distorted, metrics=["x_bad_pixels", "ssim"])
for name, score in result.scores.items():
    print(f"{name} {score:.3f}")
