"""All metrics by name. A new one is its module and a line here; other packages add theirs through an entry point."""

import re
from collections import UserDict
from collections.abc import Mapping, MutableMapping
from functools import cache
from pkgutil import resolve_name
from typing import Any

from fvvqa.errors import InputError, unknown
from fvvqa.log import NOTICES
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import follows_paper

_CLASSES = {
    "svq2": "svq.svq2:Svq2",
    "svq": "svq:Svq",
    "xvq": "svq.xvq:Xvq",
    "psnr": "standard.psnr:Psnr",
    "ssim": "standard.ssim:Ssim",
    "psnr_rgb": "standard.rgb:PsnrRgb",
    "ssim_rgb": "standard.rgb:SsimRgb",
    "lpips": "lpips:Lpips",
    "vmaf": "vmaf:Vmaf",
    "iv_psnr": "immersive.iv:IvPsnr",
    "iv_ssim": "immersive.iv:IvSsim",
    "iv_ms_ssim": "immersive.iv:IvMsSsim",
    "ws_psnr": "immersive.ws_psnr:WsPsnr",
    "qmiv_ssim": "immersive.qmiv_ssim:QmivSsim",
    "ms_ssim": "immersive.qmiv_ssim:MsSsim",
    "mse": "standard.psnr:Mse",
    "mp_psnr": "morphological:MpPsnr",
    "mp_psnr_reduced": "morphological:MpPsnrReduced",
    "mw_psnr": "morphological:MwPsnr",
    "mw_psnr_reduced": "morphological:MwPsnrReduced",
    "depth_psnr": "depth_weighted.psnr:DepthPsnr",
    "depth_ssim": "depth_weighted.ssim:DepthSsim",
    "vqm": "vqm:Vqm",
    "pspnr": "standard.pspnr:Pspnr",
    "niqsv": "niqsv.niqsv:Niqsv",
    "niqsv_plus": "niqsv.plus:NiqsvPlus",
    "em_iqm": "elastic.em_iqm:EmIqm",
    "em_tem": "elastic.em_tem:EmTem",
    "em_vqm": "elastic.em_vqm:EmVqm",
    "nice": "hierarchical.nice:Nice",
    "st_iqm": "hierarchical.st_iqm:StIqm",
    "csc_nrm": "hierarchical.csc_nrm:CscNrm",
    "hsr_iqm": "hierarchical.hsr_iqm:HsrIqm",
}
_PAPER_VARIANTS = {
    "em_iqm": "elastic.paper.spatial:EmIqm",
    "em_tem": "elastic.paper.temporal:EmTem",
    "em_vqm": "elastic.paper.temporal:EmVqm",
    "st_iqm": "hierarchical.paper:StIqm",
    "csc_nrm": "hierarchical.paper:CscNrm",
    "hsr_iqm": "hierarchical.paper:HsrIqm",
}
GROUP = "fvvqa.metrics"

BUILT_IN = tuple(_CLASSES)
# As their entries say. Listed here, they are found without importing the others.
BY_DEFAULT = (
    "svq2",
    "svq",
    "xvq",
    "psnr",
    "ssim",
    "depth_psnr",
    "depth_ssim",
    "niqsv",
    "niqsv_plus",
)


class _Registry(UserDict[str, Any]):
    """A metric is imported when it is first looked up: all of them together take longer than scoring a still."""

    def __getitem__(self, name: str) -> type[Metric[Any]]:
        if isinstance(metric := self.data[name], str):
            metric = self.data[name] = resolve_name(f"fvvqa.metrics.{metric}")
        return metric  # type: ignore[no-any-return]


REGISTRY: MutableMapping[str, type[Metric[Any]]] = _Registry(_CLASSES)


def find_metric(name: str) -> type[Metric[Any]] | None:
    """A plug-in is imported when it is first asked for, and then joins `REGISTRY`."""
    if name not in REGISTRY and name in _plug_ins():
        REGISTRY[name] = _load(_plug_ins()[name])
    return REGISTRY.get(name)


def metric_named(name: str) -> type[Metric[Any]]:
    if metric := find_metric(name):
        return metric
    raise unknown("metric", name, [*REGISTRY, *(each for each in _plug_ins() if each not in REGISTRY)])


def variant_of(name: str, options: object) -> type[Metric[Any]]:
    """The class that scores with these options."""
    if follows_paper(options) and name in _PAPER_VARIANTS:
        return resolve_name(f"fvvqa.metrics.{_PAPER_VARIANTS[name]}")  # type: ignore[no-any-return]
    return REGISTRY[name]


def all_metrics() -> Mapping[str, type[Metric[Any]]]:
    """With the plug-ins. One that is broken is warned of, and costs the others nothing."""
    for name in _plug_ins():
        try:
            find_metric(name)
        except InputError as error:
            NOTICES.warning("%s", error)
    return REGISTRY


@cache
def _plug_ins() -> dict[str, Any]:
    from importlib.metadata import entry_points  # it takes longer than scoring a still

    points = {point.name: point for point in entry_points(group=GROUP)}
    for name in points.keys() & BUILT_IN:
        NOTICES.warning("the plug-in %s is left out: %s is built in.", points.pop(name).value, name)
    return points


def _load(point: Any) -> type[Metric[Any]]:
    name, package = point.name, f"{point.dist.name} {point.dist.version}"
    try:
        metric = point.load()
    except Exception as error:
        raise InputError(f"the metric {name} of {package} does not load: {type(error).__name__}: {error}") from error
    named = isinstance(metric, type) and issubclass(metric, Metric) and hasattr(metric, "entry") and metric.entry.name
    if named != name or not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        raise InputError(f"{package} must give {name} as a Metric whose entry has that name, in a-z, 0-9 and _.")
    metric.package = package
    return metric  # type: ignore[no-any-return]
