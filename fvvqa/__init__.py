"""Quality metrics for synthesized views and free-viewpoint video.

>>> import fvvqa
>>> fvvqa.niqsv("view.png")  # doctest: +SKIP
>>> fvvqa.score(reference="camera.y4m", distorted="render.mp4").scores  # doctest: +SKIP
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fvvqa._version import __version__
from fvvqa.errors import InputError

__all__ = [
    "BatchItem",
    "BatchResult",
    "Evaluation",
    "Frame",
    "InputError",
    "Maps",
    "Result",
    "Scorer",
    "Training",
    "__version__",
    "csc_nrm",
    "depth_psnr",
    "depth_ssim",
    "em_iqm",
    "em_tem",
    "em_vqm",
    "evaluate",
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
    "qmet",
    "register_metric",
    "score",
    "score_batch",
    "ssim",
    "st_iqm",
    "svq",
    "train",
    "write_evaluation",
    "ws_psnr",
]

_HOMES = {  # of the names that are not in fvvqa.scoring
    "Evaluation": "evaluation",
    "evaluate": "evaluation",
    "write_evaluation": "report.evaluation_files",
    "qmet": "gaze",
    "register_metric": "metrics.custom",
    "Training": "training",
    "train": "training",
    "BatchItem": "scoring.batch",
    "BatchResult": "scoring.batch",
    "score_batch": "scoring.batch",
}

if TYPE_CHECKING:
    from fvvqa.evaluation import Evaluation, evaluate
    from fvvqa.gaze import qmet
    from fvvqa.metrics.custom import register_metric
    from fvvqa.report.evaluation_files import write_evaluation
    from fvvqa.scoring import (
        Frame,
        Maps,
        Result,
        Scorer,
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
        score,
        ssim,
        st_iqm,
        svq,
        ws_psnr,
    )
    from fvvqa.scoring.batch import BatchItem, BatchResult, score_batch
    from fvvqa.training import Training, train
else:  # NumPy loads on first use, so that the command line starts at once

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'fvvqa' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"fvvqa.{_HOMES.get(name, 'scoring')}"), name)
        return value

    def __dir__() -> list[str]:
        return __all__
