"""The experiment of Ekmekcioglu et al., section 3: how well each metric follows VQM on synthesized clips."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from itertools import count, product
from typing import Any

import numpy as np

from fvvqa.evaluation.correlation import plcc, srcc
from fvvqa.media.raw import RawFormat
from fvvqa.metrics import REGISTRY
from fvvqa.scoring.plan import thread_count, whole_number
from fvvqa.scoring.result import Result
from fvvqa.scoring.scorer import Scorer
from fvvqa.scoring.workers import Workers
from fvvqa.serialisation import Serialisable
from fvvqa.synthesis.depth_experiment import CONDITIONS, SCENES, TARGETS, TEXTURE_STEPS, Instant
from fvvqa.synthesis.scene import Scene

RATE = 25

# Table 1: the correlation with VQM on each sequence.
SEQUENCES = "Akko & Kayo", "Newspapers"
PUBLISHED = {
    "psnr": (0.960, 0.884),
    "depth_psnr": (0.972, 0.972),
    "ssim": (0.505, 0.408),
    "depth_ssim": (0.730, 0.507),
    "pspnr": (0.940, 0.534),
    "pspnr_temporal": (0.979, 0.936),
}
JUDGED = (*PUBLISHED, "svq", "em_vqm")

Clip = dict[str, Any]  # its name, scene, target, texture_step and depth_damage, and its scores


@dataclass(frozen=True, kw_only=True)
class DepthExperiment(Serialisable):
    settings: dict[str, Any]
    metrics: dict[str, dict[str, Any]]
    clips: list[Clip]
    warnings: list[str]


def run_depth_experiment(
    size: str,
    frames: int,
    *,
    threads: int | None = None,
    progress: Callable[[int, int | None], None] | None = None,
) -> DepthExperiment:
    """Render the 64 clips and score them, a frame at a time."""
    frames = whole_number(frames, "frames", least=max(REGISTRY[name].entry.least_frames for name in _metrics()))
    width, height = RawFormat.given(size).size or (0, 0)
    cameras = list(product(SCENES, TARGETS))
    clips: list[Clip] = []
    warnings: dict[str, None] = {}
    done = count(1)

    def on_frame() -> None:
        if progress:
            progress(next(done), len(cameras) * frames)

    for name, target in cameras:
        results = _score_camera(
            Scene(width, height, seed=SCENES[name]), target, frames, thread_count(threads), on_frame
        )
        for (step, damage), result in zip(CONDITIONS, results, strict=True):
            scores = result.aggregate_metrics | result.scores
            clip = {
                "name": f"{name}{target}_{step}_{damage}",
                "scene": name,
                "target": target,
                "texture_step": step,
                "depth_damage": damage,
            }
            clips.append(clip | {metric: scores[metric] for metric in ("vqm", *JUDGED)})
            warnings |= dict.fromkeys(result.warnings)
    return DepthExperiment(
        settings={"width": width, "height": height, "frames": frames, "fps": RATE},
        metrics={metric: agreement(metric, clips) for metric in JUDGED},
        clips=clips,
        warnings=list(warnings),
    )


def agreement(metric: str, clips: Sequence[Clip]) -> dict[str, Any]:
    """Correlations of the raw scores with VQM, positive where the two agree on which clip is better."""
    sign = -1 if REGISTRY[metric.removesuffix("_temporal")].entry.higher_is_better else 1

    def among(correlation: Callable[..., Any], **labels: Any) -> float:
        chosen = [clip for clip in clips if labels.items() <= clip.items()]
        return sign * float(correlation(*(np.array([clip[name] for clip in chosen]) for name in (metric, "vqm"))))

    by_step = [among(plcc, scene=scene, texture_step=step) for scene, step in product(SCENES, TEXTURE_STEPS)]
    return {
        "plcc": {scene: among(plcc, scene=scene) for scene in SCENES},
        "srcc": {scene: among(srcc, scene=scene) for scene in SCENES},
        "plcc_depth_only": float(np.mean(by_step)),
        "published": dict(zip(SEQUENCES, PUBLISHED[metric], strict=True)) if metric in PUBLISHED else None,
    }


def _metrics() -> list[str]:
    return [name for name in ("vqm", *JUDGED) if name in REGISTRY]  # the others are parts of these


def _score_camera(scene: Scene, target: int, frames: int, threads: int, on_frame: Callable[[], None]) -> list[Result]:
    """One camera's clips side by side, which the threads share among them."""

    def push(instant: Instant, clip: int) -> None:
        distorted = instant.synthesized(*CONDITIONS[clip])
        scorers[clip].push(distorted=distorted, reference=instant.reference, depth=instant.depth)

    with ExitStack() as stack:
        scorers = [
            stack.enter_context(Scorer(_metrics(), camera=scene.camera, z_range=scene.z_range, fps=RATE, threads=1))
            for _ in CONDITIONS
        ]
        workers = stack.enter_context(closing(Workers(id, threads, 1)))
        for frame in range(frames):
            workers.map_in_order(partial(push, Instant(scene, target, frame)), range(len(CONDITIONS)))
            on_frame()
        return [scorer.finish() for scorer in scorers]
