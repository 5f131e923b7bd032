"""One function per metric, each giving a float.

Each takes what `score` takes: arrays, paths, frames or clips. A keyword is an argument of `score`, such as
`data_range` or `threads`, or else an option of the metric. Warnings go to the logger "fvvqa".
"""

import logging
from typing import Any

from fvvqa.media.clip import Source
from fvvqa.scoring.clips import score

_LOG = logging.getLogger("fvvqa")
_LOG.addHandler(logging.NullHandler())

_ARGUMENTS = frozenset(score.__kwdefaults__ or ()) - {"metrics", "options"}


def psnr(reference: Source, distorted: Source, **keywords: Any) -> float:
    """PSNR of luma in dB; higher is better. Identical pictures give a large finite value, or `cap`."""
    return _one("psnr", distorted, reference=reference, **keywords)


def ssim(reference: Source, distorted: Source, **keywords: Any) -> float:
    """SSIM of luma, at most 1; higher is better (Wang et al. 2004, doi:10.1109/TIP.2003.819861)."""
    return _one("ssim", distorted, reference=reference, **keywords)


def depth_psnr(reference: Source, distorted: Source, depth: Source, **keywords: Any) -> float:
    """PSNR weighted towards near objects, in dB; higher is better. On a clip, flicker counts for half."""
    return _one("depth_psnr", distorted, reference=reference, depth=depth, **keywords)


def depth_ssim(reference: Source, distorted: Source, depth: Source, **keywords: Any) -> float:
    """SSIM weighted towards near objects, at most 1; higher is better. On a clip, flicker counts for half."""
    return _one("depth_ssim", distorted, reference=reference, depth=depth, **keywords)


def niqsv(image: Source, **keywords: Any) -> float:
    """NIQSV of a synthesized view in dB, without a reference; higher is better (Tian et al., ICASSP 2017)."""
    return _one("niqsv", image, **keywords)


def niqsv_plus(image: Source, **keywords: Any) -> float:
    """NIQSV+, which also sees holes and stretching; higher is better (doi:10.1109/TIP.2017.2781420)."""
    return _one("niqsv_plus", image, **keywords)


def _one(name: str, distorted: Source, /, **keywords: Any) -> float:
    arguments = {key: keywords.pop(key) for key in _ARGUMENTS & keywords.keys()}
    result = score(distorted=distorted, metrics=[name], options={name: keywords}, **arguments)
    for warning in result.warnings:
        _LOG.warning("%s", warning)
    return result.scores[name]
