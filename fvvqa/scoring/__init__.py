"""Pairs frames, runs metrics, pools, and returns a `Result`."""

from fvvqa.media.frame import Frame
from fvvqa.scoring.clips import score
from fvvqa.scoring.functions import (
    csc_nrm,
    depth_psnr,
    depth_ssim,
    em_iqm,
    em_tem,
    em_vqm,
    hsr_iqm,
    iv_psnr,
    iv_ssim,
    mp_psnr,
    mp_psnr_reduced,
    mw_psnr,
    mw_psnr_reduced,
    nice,
    niqsv,
    niqsv_plus,
    psnr,
    ssim,
    st_iqm,
    svq,
    ws_psnr,
)
from fvvqa.scoring.maps import Maps
from fvvqa.scoring.result import Result
from fvvqa.scoring.scorer import Scorer

__all__ = [
    "Frame",
    "Maps",
    "Result",
    "Scorer",
    "csc_nrm",
    "depth_psnr",
    "depth_ssim",
    "em_iqm",
    "em_tem",
    "em_vqm",
    "hsr_iqm",
    "iv_psnr",
    "iv_ssim",
    "mp_psnr",
    "mp_psnr_reduced",
    "mw_psnr",
    "mw_psnr_reduced",
    "nice",
    "niqsv",
    "niqsv_plus",
    "psnr",
    "score",
    "ssim",
    "st_iqm",
    "svq",
    "ws_psnr",
]
