"""The registry of metrics. A new metric is a module here and a line in `REGISTRY`."""

from typing import Any

from fvvqa.metrics.base import Metric
from fvvqa.metrics.csc_nrm import CscNrm
from fvvqa.metrics.depth_weighted import DepthPsnr, DepthSsim
from fvvqa.metrics.em_iqm import EmIqm
from fvvqa.metrics.em_tem import EmTem
from fvvqa.metrics.em_vqm import EmVqm
from fvvqa.metrics.hsr_iqm import HsrIqm
from fvvqa.metrics.immersive import IvPsnr, IvSsim
from fvvqa.metrics.morphological import MpPsnr, MpPsnrReduced, MwPsnr, MwPsnrReduced
from fvvqa.metrics.nice import Nice
from fvvqa.metrics.niqsv import Niqsv
from fvvqa.metrics.niqsv_plus import NiqsvPlus
from fvvqa.metrics.psnr import Psnr
from fvvqa.metrics.ssim import Ssim
from fvvqa.metrics.st_iqm import StIqm
from fvvqa.metrics.svq import Svq
from fvvqa.metrics.ws_psnr import WsPsnr

_METRICS: list[type[Metric[Any]]] = [
    Svq,
    Psnr,
    Ssim,
    IvPsnr,
    IvSsim,
    WsPsnr,
    MpPsnr,
    MpPsnrReduced,
    MwPsnr,
    MwPsnrReduced,
    DepthPsnr,
    DepthSsim,
    Niqsv,
    NiqsvPlus,
    EmIqm,
    EmTem,
    EmVqm,
    Nice,
    StIqm,
    CscNrm,
    HsrIqm,
]

REGISTRY = {metric.entry.name: metric for metric in _METRICS}
