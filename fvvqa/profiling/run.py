"""Profiling several metrics on some inputs, or on the demo scene."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Unpack

import fvvcore
from fvvqa.errors import InputError
from fvvqa.media import opencv
from fvvqa.media.clip import Reading
from fvvqa.media.depth import DepthKind, Geometry
from fvvqa.media.input import Source
from fvvqa.media.meaning.interpretation import InterpretationKeywords
from fvvqa.metrics import REGISTRY
from fvvqa.metrics.framework.entry import Entry
from fvvqa.metrics.framework.metric import Metric
from fvvqa.profiling import peer_benchmarks, peers
from fvvqa.profiling.frames import Frames
from fvvqa.profiling.metric import profile_metric
from fvvqa.profiling.result import Profile
from fvvqa.profiling.serial import serial_share
from fvvqa.scoring.plan import Names, Options, Plan, by_role, whole_number
from fvvqa.synthesis import demo

FRAMES = 16  # the fewest that every metric takes
_DEMO_CASE = "shifted_borders"


def profile(
    *,
    distorted: Source | None = None,
    reference: Source | None = None,
    depth: Source | None = None,
    metrics: Names = None,
    options: Options = None,
    size: str | None = None,
    pix_fmt: str | None = None,
    depth_pix_fmt: str | None = None,
    data_range: float | None = None,
    frames: int | None = None,
    depth_kind: DepthKind | None = None,
    z_range: tuple[float, float] | None = None,
    camera: tuple[float, float] | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    **interpretation: Unpack[InterpretationKeywords],
) -> Profile:
    """The arguments are those of `score`. Without inputs it takes the demo scene; without metrics, all that can run."""
    count = whole_number(FRAMES if frames is None else frames, "frames", least=1)
    geometry = Geometry(depth_kind, z_range, camera)
    reading = Reading(size, pix_fmt, depth_pix_fmt, data_range, interpretation)
    about_inputs = reference, depth, size, pix_fmt, depth_pix_fmt, data_range, depth_kind, z_range, camera
    if distorted is None and any(each is not None for each in about_inputs):
        raise InputError("give the synthesized view with -d, or nothing about inputs to profile on the demo scene.")
    sources = {} if distorted is None else by_role(distorted, reference, depth)
    roles = sources.keys() or {"distorted", "reference", "depth"}
    allowed = [name for name, metric in REGISTRY.items() if set(metric.entry.needs) <= roles and metric.is_installed()]
    entries = [metric.entry for metric in Plan(metrics or allowed, options, geometry).metrics(roles)]

    with opencv.ONE_THREAD:
        progress(0, len(entries) + 1)
        loaded = Frames.read(sources, count, geometry, reading) if sources else _demo(count)
        warnings = [warning for each in loaded.inputs.values() for warning in each.facts.warnings]
        names = [entry.name for entry in entries if metrics or _fits(entry, loaded)]
        if unfit := [entry.name for entry in entries if entry.name not in names]:
            warnings.append(f"{', '.join(unfit)}: left out, for too few frames or too small a picture.")

        installed, profiles = _Peers(loaded), {}
        for name in names:
            plan = Plan([name], {name: (options or {}).get(name, {})}, loaded.geometry)
            profiles[name] = profile_metric(partial(_new_metric, plan, roles), loaded, installed.vmaf)
            progress(len(profiles), len(names) + 1)
        joint = [name for name in names if metrics or REGISTRY[name].entry.by_default]
        together = _together(joint, options or {}, roles, loaded) if len(joint) > 1 else None
        timings = installed.benchmark({kernel for about in profiles.values() for kernel in about["kernels"]})
    if not installed.pair:
        warnings.append(
            f"the peers were left out: they are timed on {peer_benchmarks.LEAST_SIDE} pixels a side or more."
        )
    return Profile(
        cpu_level=fvvcore.cpu_level(),
        inputs={role: each.describe() for role, each in loaded.inputs.items()},
        metrics=profiles,
        together=together,
        peers=timings,
        missing_peers=installed.missing,
        warnings=warnings,
    )


class _Peers:
    """The peers that are installed, on the first frame. Without a reference, that is compared with itself."""

    def __init__(self, loaded: Frames) -> None:
        self.pair: list[peer_benchmarks.Planes] = []
        self.missing: list[str] = []
        self.vmaf: peers.Vmaf | None = None
        if min(loaded.first.width, loaded.first.height) < peer_benchmarks.LEAST_SIDE:
            return
        first = loaded.by_role[0]
        self.pair = [peer_benchmarks.yuv420(first.get(role, loaded.first)) for role in ("reference", "distorted")]
        try:
            self.vmaf = peers.Vmaf(*map(peer_benchmarks.video_frame, self.pair))
        except ImportError:
            self.missing.append("libvmaf")

    def benchmark(self, kernels: Collection[str]) -> dict[str, dict[str, Any]]:
        timings = {}
        for kernel, benchmark in peer_benchmarks.BY_KERNEL.items():
            if self.pair and kernel in kernels:
                try:
                    timings[kernel] = benchmark.run(*self.pair)
                except ImportError:
                    self.missing.append(benchmark.peer)
        return timings


def _together(names: list[str], options: Mapping[str, Any], roles: Collection[str], loaded: Frames) -> dict[str, Any]:
    """In one run, as `score` has them, where they share work."""
    plan = Plan(names, {name: options.get(name, {}) for name in names}, loaded.geometry)
    return {"metrics": names, "serial": serial_share(plan.metrics(roles), loaded, patience=4)}


def _new_metric(plan: Plan, roles: Collection[str]) -> Metric[Any]:
    return plan.metrics(roles)[0]


def _fits(entry: Entry, loaded: Frames) -> bool:
    side = min(loaded.first.width, loaded.first.height)
    return len(loaded.by_role) >= entry.least_frames and side >= entry.least_side


def _demo(count: int) -> Frames:
    with TemporaryDirectory() as folder:
        clips = demo.Demo(Path(folder))
        rendered = clips.render(next(case for case in demo.CASES if case.name == _DEMO_CASE))
        geometry = Geometry(None, clips.scene.z_range, clips.scene.camera)
        sources = by_role(rendered, clips.reference, clips.depth)
        loaded = Frames.read(sources, count, geometry, Reading())
    for each in loaded.inputs.values():
        each.facts.name = f"the demo's {Path(each.facts.name).name}"
    return loaded
