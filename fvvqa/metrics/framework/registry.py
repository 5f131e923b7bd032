"""All metrics by name. A new one is its module and a line here; other packages add theirs through an entry point."""

import re
from functools import cache
from pkgutil import resolve_name
from typing import Any

from fvvqa.errors import InputError, unknown
from fvvqa.log import NOTICES
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import follows_paper

_CLASSES = (
    "svq.svq2:Svq2",
    "svq:Svq",
    "svq.xvq:Xvq",
    "standard.psnr:Psnr",
    "standard.ssim:Ssim",
    "standard.rgb:PsnrRgb",
    "standard.rgb:SsimRgb",
    "lpips:Lpips",
    "vmaf:Vmaf",
    "immersive.iv:IvPsnr",
    "immersive.iv:IvSsim",
    "immersive.iv:IvMsSsim",
    "immersive.ws_psnr:WsPsnr",
    "immersive.qmiv_ssim:QmivSsim",
    "immersive.qmiv_ssim:MsSsim",
    "standard.psnr:Mse",
    "morphological:MpPsnr",
    "morphological:MpPsnrReduced",
    "morphological:MwPsnr",
    "morphological:MwPsnrReduced",
    "depth_weighted.psnr:DepthPsnr",
    "depth_weighted.ssim:DepthSsim",
    "vqm:Vqm",
    "standard.pspnr:Pspnr",
    "niqsv.niqsv:Niqsv",
    "niqsv.plus:NiqsvPlus",
    "elastic.em_iqm:EmIqm",
    "elastic.em_tem:EmTem",
    "elastic.em_vqm:EmVqm",
    "hierarchical.nice:Nice",
    "hierarchical.st_iqm:StIqm",
    "hierarchical.csc_nrm:CscNrm",
    "hierarchical.hsr_iqm:HsrIqm",
)
_PAPER_VARIANTS = {
    "em_iqm": "elastic.paper.spatial:EmIqm",
    "em_tem": "elastic.paper.temporal:EmTem",
    "em_vqm": "elastic.paper.temporal:EmVqm",
    "st_iqm": "hierarchical.paper:StIqm",
    "csc_nrm": "hierarchical.paper:CscNrm",
    "hsr_iqm": "hierarchical.paper:HsrIqm",
}
GROUP = "fvvqa.metrics"

REGISTRY: dict[str, type[Metric[Any]]] = {
    metric.entry.name: metric for metric in (resolve_name(f"fvvqa.metrics.{path}") for path in _CLASSES)
}
BUILT_IN = tuple(REGISTRY)


def find_metric(name: str) -> type[Metric[Any]] | None:
    """A plug-in is imported when it is first asked for, and then joins `REGISTRY`."""
    if name not in REGISTRY and name in _plug_ins():
        REGISTRY[name] = _load(_plug_ins()[name])
    return REGISTRY.get(name)


def metric_named(name: str) -> type[Metric[Any]]:
    if metric := find_metric(name):
        return metric
    raise unknown("metric", name, REGISTRY | _plug_ins())


def variant_of(name: str, options: object) -> type[Metric[Any]]:
    """The class that scores with these options."""
    if follows_paper(options) and name in _PAPER_VARIANTS:
        return resolve_name(f"fvvqa.metrics.{_PAPER_VARIANTS[name]}")  # type: ignore[no-any-return]
    return REGISTRY[name]


def all_metrics() -> dict[str, type[Metric[Any]]]:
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
