"""One function per metric, each giving a float.

Each takes what `score` takes: arrays, paths, frames or clips. A keyword is an argument of `score`, such as
`mask` or `data_range`, or else an option of the metric. Warnings go to the logger "fvvqa".
"""

import logging
from typing import Any

import numpy as np

from fvvqa.media.clip import Source, inputs_for
from fvvqa.media.depth import Geometry
from fvvqa.media.frame import Frame
from fvvqa.scoring.clips import score
from fvvqa.scoring.plan import Plan, thread_count
from fvvqa.scoring.run import Run

_LOG = logging.getLogger("fvvqa")
_LOG.addHandler(logging.NullHandler())

_ARGUMENTS = frozenset(score.__kwdefaults__ or ()) - {"metrics", "options"}
_FOR_ARRAYS = frozenset({"data_range", "threads", "depth_kind", "z_range", "camera"})


def svq(reference: Source, distorted: Source, **keywords: Any) -> float:
    """SVQ, from 1 to 5, where 5 is no visible damage. `score` also gives the points lost to each kind of damage."""
    return _one("svq", {"distorted": distorted, "reference": reference}, keywords)


def psnr(reference: Source, distorted: Source, **keywords: Any) -> float:
    """PSNR of luma in dB; higher is better. Identical pictures give a large finite value, or `cap`."""
    return _one("psnr", {"distorted": distorted, "reference": reference}, keywords)


def ssim(reference: Source, distorted: Source, **keywords: Any) -> float:
    """SSIM of luma, at most 1; higher is better (Wang et al. 2004, doi:10.1109/TIP.2003.819861)."""
    return _one("ssim", {"distorted": distorted, "reference": reference}, keywords)


def iv_psnr(reference: Source, distorted: Source, **keywords: Any) -> float:
    """IV-PSNR in dB, as QMIV gives it; higher is better (doi:10.1109/TCSVT.2022.3179575)."""
    return _one("iv_psnr", {"distorted": distorted, "reference": reference}, keywords)


def iv_ssim(reference: Source, distorted: Source, **keywords: Any) -> float:
    """IV-SSIM, at most 1, as QMIV gives it; higher is better (doi:10.3390/app14167090)."""
    return _one("iv_ssim", {"distorted": distorted, "reference": reference}, keywords)


def ws_psnr(reference: Source, distorted: Source, **keywords: Any) -> float:
    """WS-PSNR of an equirectangular picture's luma in dB; higher is better (Sun et al., IEEE SPL 2017)."""
    return _one("ws_psnr", {"distorted": distorted, "reference": reference}, keywords)


def mp_psnr(reference: Source, distorted: Source, **keywords: Any) -> float:
    """Morphological pyramid PSNR in dB; higher is better (doi:10.1515/jee-2016-0001)."""
    return _one("mp_psnr", {"distorted": distorted, "reference": reference}, keywords)


def mp_psnr_reduced(reference: Source, distorted: Source, **keywords: Any) -> float:
    """`mp_psnr` of the coarse details alone, in dB; higher is better."""
    return _one("mp_psnr_reduced", {"distorted": distorted, "reference": reference}, keywords)


def mw_psnr(reference: Source, distorted: Source, **keywords: Any) -> float:
    """Morphological wavelet PSNR in dB; higher is better (doi:10.1186/s13640-016-0124-7)."""
    return _one("mw_psnr", {"distorted": distorted, "reference": reference}, keywords)


def mw_psnr_reduced(reference: Source, distorted: Source, **keywords: Any) -> float:
    """`mw_psnr` of the coarse details alone, in dB; higher is better."""
    return _one("mw_psnr_reduced", {"distorted": distorted, "reference": reference}, keywords)


def depth_psnr(reference: Source, distorted: Source, depth: Source, **keywords: Any) -> float:
    """PSNR weighted towards near objects, in dB; higher is better. On a clip, flicker counts for half."""
    return _one("depth_psnr", {"distorted": distorted, "reference": reference, "depth": depth}, keywords)


def depth_ssim(reference: Source, distorted: Source, depth: Source, **keywords: Any) -> float:
    """SSIM weighted towards near objects, at most 1; higher is better. On a clip, flicker counts for half."""
    return _one("depth_ssim", {"distorted": distorted, "reference": reference, "depth": depth}, keywords)


def em_iqm(reference: Source, distorted: Source, **keywords: Any) -> float:
    """Elastic deformation of contours around key points, 0 for identical pictures; lower is better."""
    return _one("em_iqm", {"distorted": distorted, "reference": reference}, keywords)


def csc_nrm(image: Source, **keywords: Any) -> float:
    """A rating from sparse codes, without a reference. It holds for content like that of its model's training."""
    return _one("csc_nrm", {"distorted": image}, keywords)


def hsr_iqm(reference: Source, distorted: Source, **keywords: Any) -> float:
    """The hierarchical structural metric, from 0 for identical pictures towards 1; lower is better."""
    return _one("hsr_iqm", {"distorted": distorted, "reference": reference}, keywords)


def niqsv(image: Source, **keywords: Any) -> float:
    """NIQSV of a synthesized view in dB, without a reference; higher is better (Tian et al., ICASSP 2017)."""
    return _one("niqsv", {"distorted": image}, keywords)


def niqsv_plus(image: Source, **keywords: Any) -> float:
    """NIQSV+, which also sees holes and stretching; higher is better (doi:10.1109/TIP.2017.2781420)."""
    return _one("niqsv_plus", {"distorted": image}, keywords)


def em_tem(reference: Source, distorted: Source, **keywords: Any) -> float:
    """EM-VQM's temporal part, of 16 frames or more. Without `models=`, an index: 0 if identical, larger is worse."""
    return _one("em_tem", {"distorted": distorted, "reference": reference}, keywords)


def em_vqm(reference: Source, distorted: Source, **keywords: Any) -> float:
    """EM-VQM of 16 frames or more. Without `models=`, an index and not a MOS: 0 if identical, larger is worse."""
    return _one("em_vqm", {"distorted": distorted, "reference": reference}, keywords)


def nice(reference: Source, distorted: Source, **keywords: Any) -> float:
    """Contour pixels gained or lost, for each of the reference's; 0 for identical pictures, lower is better."""
    return _one("nice", {"distorted": distorted, "reference": reference}, keywords)


def st_iqm(reference: Source, distorted: Source, **keywords: Any) -> float:
    """Change in the sketch tokens of matched pixels, from 0 for identical pictures to 1; lower is better."""
    return _one("st_iqm", {"distorted": distorted, "reference": reference}, keywords)


def _one(name: str, sources: dict[str, Any], keywords: dict[str, Any]) -> float:
    if (mask := keywords.pop("mask", None)) is not None:
        sources = sources | {"mask": mask}
    arguments = {key: keywords.pop(key) for key in _ARGUMENTS & keywords.keys()}
    if arguments.keys() <= _FOR_ARRAYS and all(isinstance(source, np.ndarray | Frame) for source in sources.values()):
        scores, warnings = _in_memory(name, sources, keywords, **arguments)
    else:
        result = score(**sources, metrics=[name], options={name: keywords}, **arguments)
        scores, warnings = result.scores, result.warnings
    for warning in warnings:
        _LOG.warning("%s", warning)
    return scores[name]


def _in_memory(
    name: str,
    pictures: dict[str, Any],
    options: dict[str, Any],
    data_range: float | None = None,
    threads: int | None = 1,
    **geometry: Any,
) -> tuple[dict[str, float], list[str]]:
    """One still, without the readers and the `Result` of `score`, which would cost as much as a fast metric."""
    plan = Plan([name], {name: options} if options else None, Geometry(**geometry))
    inputs = inputs_for(pictures, data_range)
    run = Run(plan.metrics(pictures), plan.geometry, inputs, thread_count(threads))
    run.add(**{role: inputs[role].accept_picture(picture, 0) for role, picture in pictures.items()})
    return run.scores(), run.warnings()
