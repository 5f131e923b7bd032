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
    "Frame",
    "InputError",
    "Maps",
    "Result",
    "Scorer",
    "__version__",
    "depth_psnr",
    "depth_ssim",
    "em_iqm",
    "em_tem",
    "em_vqm",
    "niqsv",
    "niqsv_plus",
    "psnr",
    "score",
    "ssim",
]

if TYPE_CHECKING:
    from fvvqa.scoring import (
        Frame,
        Maps,
        Result,
        Scorer,
        depth_psnr,
        depth_ssim,
        em_iqm,
        em_tem,
        em_vqm,
        niqsv,
        niqsv_plus,
        psnr,
        score,
        ssim,
    )
else:  # NumPy loads on first use, so that the command line starts at once

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'fvvqa' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module("fvvqa.scoring"), name)
        return value

    def __dir__() -> list[str]:
        return __all__
