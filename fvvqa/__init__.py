"""Quality metrics for synthesized views and free-viewpoint video.

Each metric is a function here, such as `ssim`. `score` runs several on one decode.
`Scorer` takes frames as they come.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from fvvqa._version import __version__ as __version__
from fvvqa.errors import InputError as InputError

# Each is imported on first use, so that the command line starts at once. `make generate` lists them for type checkers.
_MODULES = {
    "BatchItem": "scoring.batch",
    "BatchResult": "scoring.batch",
    "Comparison": "comparison",
    "Evaluation": "evaluation",
    "Frame": "media.frame",
    "InputError": "errors",
    "Maps": "scoring.maps",
    "Result": "scoring.result",
    "Scorer": "scoring.scorer",
    "Training": "training",
    "__version__": "_version",
    "compare": "comparison",
    "evaluate": "evaluation",
    "qmet": "gaze",
    "register_metric": "metrics.framework.custom",
    "score": "scoring.clips",
    "score_batch": "scoring.batch",
    "train": "training",
    "separation": "evaluation",
    "write_evaluation": "report.evaluation.files",
}


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return sorted([*_MODULES, *import_module("fvvqa.metrics.framework.registry").BUILT_IN])
    if name in _MODULES:
        value = getattr(import_module(f"fvvqa.{_MODULES[name]}"), name)
    elif name.startswith("_") or find_spec(f"fvvqa.{name}"):  # `from fvvqa import gaze` asks here first
        value = None
    else:
        value = import_module("fvvqa.scoring.functions").function_named(name)
    if value is None:
        raise AttributeError(f"module 'fvvqa' has no attribute {name!r}")
    return globals().setdefault(name, value)


def __dir__() -> list[str]:
    return list(__getattr__("__all__"))
