"""Scoring whole inputs: files, pipes, arrays, and lists or iterators of pictures."""

from __future__ import annotations  # so that help() shows the types by their names

from collections.abc import Callable
from contextlib import ExitStack, closing
from itertools import islice
from typing import Any, Literal, NamedTuple

from fvvcore._backend import use_backend
from fvvqa.errors import InputError
from fvvqa.log import log_warnings
from fvvqa.media.clip import Reading, may_reuse_buffers
from fvvqa.media.depth import DepthKind, Geometry
from fvvqa.media.input import Neighbours, Source
from fvvqa.media.meaning.interpretation import Background, ByInput, InterpretationKeywords
from fvvqa.media.pairing.lockstep import Track, check_one_reader_each, expected_length, lockstep, match_rates
from fvvqa.media.pairing.scaling import Scale
from fvvqa.media.pairing.views import Views
from fvvqa.media.stacks import as_arrays, stack_among, unstacked
from fvvqa.scoring.backend import Backend, stand_in_for
from fvvqa.scoring.maps import OnMaps
from fvvqa.scoring.pace import Pace
from fvvqa.scoring.plan import Models, Names, Options, Plan, by_role, thread_count, whole_number, with_projection
from fvvqa.scoring.result import Result
from fvvqa.scoring.run import Run
from fvvqa.scoring.sampling import AS_READ, Sampling
from fvvqa.scoring.views import ViewsRun

Progress = Callable[[int, int | None], None] | None


def score(
    *,
    distorted: Source,
    reference: Source | None = None,
    depth: Source | None = None,
    mask: Source | None = None,
    neighbours: Neighbours | None = None,
    metrics: Names = None,
    options: Options = None,
    protocol: str | None = None,
    projection: str | None = None,
    models: Models = None,
    size: str | tuple[int, int] | None = None,
    pix_fmt: str | None = None,
    depth_pix_fmt: str | None = None,
    data_range: float | None = None,
    frames: int | None = None,
    skip_reference: int = 0,
    skip_distorted: int = 0,
    shortest: bool = False,
    views: bool = False,
    match_fps: bool = False,
    scale: Scale | None = None,
    subsample: int = 1,
    background: Background = None,
    colour_range: ByInput = None,
    matrix: ByInput = None,
    transfer: ByInput = None,
    primaries: ByInput = None,
    compare_in: str | None = None,
    sdr_white: float | None = None,
    field_order: ByInput = None,
    fps: ByInput = None,
    orientation: ByInput = None,
    window: ByInput = None,
    layer: ByInput = None,
    mask_kind: str | None = None,
    depth_kind: DepthKind | None = None,
    z_range: tuple[float, float] | None = None,
    camera: tuple[float, float] | None = None,
    threads: int | None = None,
    progress: Progress = None,
    maps: OnMaps = None,
    backend: Backend = "native",
) -> Result:
    """Score a picture or a clip with several metrics, decoding each frame once.

    Args:
        distorted: The synthesized view: a path, an array, a `Frame`, or a list or iterator of pictures. An array
            of NxCxHxW or NxHxWxC is a stack of N views, and implies `views`.
        reference: The true view, for the metrics that compare.
        depth: The depth at that view, for each frame or once for all. It skips frames with the reference.
        mask: White or true where pixels count, for each frame or once for all. It skips frames with the reference,
            or without one with the distorted clip.
        neighbours: A list of real cameras beside the view, at the same instants, for `xvq`. They are read and
            skipped as the reference is.
        metrics: Their names. By default, the standard ones that the inputs allow.
        options: By metric, such as `{"niqsv": {"kc": 0.5}}`.
        protocol: "3dgs" or "nerf": `psnr_rgb`, `ssim_rgb` and `lpips`, as those papers compute them. `metrics` adds
            to these.
        projection: "perspective" or "equirectangular", for each of the metrics that has one.
        models: JSON files of models, each applied to the metric that it names.
        size: Of raw YUV, as "WxH" or (width, height). By default it is read off the file's name.
        pix_fmt: Of raw YUV, such as "yuv420p10le". By default read off the name, or else "yuv420p".
        depth_pix_fmt: Of raw depth. By default read off its name, or else `pix_fmt`.
        data_range: The value of white in arrays. By default 255 for uint8 and 1 for floats.
        frames: Score at most this many.
        skip_reference: Frames to pass over first.
        skip_distorted: The same for the distorted clip.
        shortest: Stop at the end of the shortest input, instead of refusing unequal lengths.
        views: The pictures are separate views, not frames: they pair by name, may differ in size, and have no
            temporal terms.
        match_fps: Pair frames by time, at the lower of the two frame rates.
        scale: "bicubic" or "lanczos": bring the distorted pictures to the reference's size, as FFmpeg's `scale` does.
        subsample: Score only the frames whose number this divides. They keep the values that they have without it.
        background: Behind transparent pixels: "white", "black", or R, G and B. By default black, with a warning.
        colour_range: "limited" or "full". Like each of the tags from here to `layer`, it goes before the file's own,
            and holds for both pictures, or for one as in `{"distorted": "full"}`.
        matrix: Of YUV: "bt601", "bt709" or "bt2020".
        transfer: The curve: "srgb", "bt709", "linear", "pq", "hlg", or like "gamma2.2".
        primaries: "bt709", "bt2020" or "display-p3".
        compare_in: Convert both pictures to this colour space: "srgb", "bt709", "linear", "pq" or "hlg".
        sdr_white: Where SDR's white lies in HDR, in cd/m². By default 100.
        field_order: "progressive", "tff" or "bff".
        fps: The frame rate, such as 25 or "30000/1001".
        orientation: "stored" passes over a tag that turns the picture. By default "displayed".
        window: Of OpenEXR: "data" for the stored pixels alone. By default "display".
        layer: Of OpenEXR, by name. By default the main one.
        mask_kind: "graded" takes the mask's levels as weights, as QMIV does. By default "binary".
        depth_kind: By default "inverse" for integers and "metric" for floats.
        z_range: The near and far planes of inverse depth.
        camera: The focal length in pixels and the baseline, which place the depth thresholds.
        threads: By default one per core. Scores do not depend on it.
        progress: Called after each frame with the number so far and the number expected, if known.
        maps: Called with each frame's damage `Maps`, in order.
        backend: "reference" runs the NumPy twins in place of the native kernels: slowly, to check them.

    Raises:
        InputError: An input or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> truth = np.full((64, 64), 100, np.uint8)
        >>> result = fvvqa.score(reference=truth, distorted=truth + 10, metrics=["psnr", "ssim"])
        >>> {name: round(value, 3) for name, value in result.scores.items()}
        {'psnr': 28.131, 'ssim': 0.995}
    """
    interpretation = {name: given for name, given in locals().items() if name in InterpretationKeywords.__annotations__}
    metrics, options = with_projection(metrics, options, projection)
    geometry = Geometry(depth_kind, z_range, camera)
    reading = Reading(size, pix_fmt, depth_pix_fmt, data_range, interpretation)
    plan = Plan(metrics, options, geometry, models, protocol, graded_mask=reading.has_graded_mask)
    arrays = as_arrays(by_role(distorted, reference, depth, mask, neighbours))
    sources, views = unstacked(arrays), views or stack_among(arrays) is not None
    pairing = Pairing(
        None if frames is None else whole_number(frames, "frames", least=1),
        whole_number(skip_reference, "skip_reference", least=0),
        whole_number(skip_distorted, "skip_distorted", least=0),
        bool(shortest),
        bool(views),
        bool(match_fps),
        Sampling.given(scale, subsample),
    )
    check_one_reader_each(list(sources.values()))
    settings = plan.settings | reading.settings | pairing.settings | {"backend": backend}
    with use_backend(stand_in_for(backend)):
        scoring = Scoring(plan, sources, reading, pairing, thread_count(threads), progress, maps)
        result = scoring.as_views(settings) if views else scoring.as_clips(settings)
    log_warnings(result.warnings)
    return result


class Pairing(NamedTuple):
    frames: int | None
    skip_reference: int
    skip_distorted: int
    shortest: bool | Literal["warn"]
    views: bool = False
    match_fps: bool = False
    sampling: Sampling = AS_READ

    @property
    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if name != "sampling"} | self.sampling._asdict()


class Scoring(NamedTuple):
    """All that a run over whole inputs is given. `settings` go into its result."""

    plan: Plan
    sources: dict[str, Source]
    reading: Reading
    pairing: Pairing
    threads: int
    progress: Progress = None
    maps: OnMaps = None

    def as_clips(self, settings: dict[str, Any]) -> Result:
        plan, sources, reading, pairing, threads, progress, maps = self
        metrics, frames = plan.metrics(sources), pairing.frames
        with ExitStack() as stack:
            clips = reading.open_all(sources, threads, stack)
            inputs = {role: clip.input for role, clip in clips.items()}
            run = Run(metrics, plan.geometry, inputs, threads, maps, plan.warnings(sources), pairing.sampling)
            stack.callback(run.close)
            with_distorted = ("distorted",) if "reference" in sources else ("distorted", "mask")
            tracks = {
                role: Track(
                    clip,
                    pairing.skip_distorted if role in with_distorted else pairing.skip_reference,
                    may_hold=role in ("depth", "mask"),
                )
                for role, clip in clips.items()
            }
            if pairing.match_fps:
                match_rates(tracks)
            run.frame_step = tracks.get("reference", tracks["distorted"]).step
            if length := tracks["distorted"].length:
                run.check_length(min(length, frames or length))

            def slip() -> str | None:
                found = run.slip(pairing.skip_reference, pairing.skip_distorted)
                return found and f"As for {clips['distorted'].facts.name}, {found}"

            expected = expected_length(list(tracks.values()), frames)
            in_parallel = any(clip.reads_ahead for clip in clips.values())
            from_caller = any(map(may_reuse_buffers, sources.values()))  # the time that its frames take is not ours
            pace = Pace(threads) if in_parallel and not from_caller and Pace.is_needed(threads) else None
            for items in lockstep(list(tracks.values()), frames, shortest=pairing.shortest, slip=slip):
                run.add(**dict(zip(clips, items, strict=True)))
                if progress:
                    progress(run.count, expected)
                if pace:
                    pace.keep()
            return run.finish(settings)

    def as_views(self, settings: dict[str, Any]) -> Result:
        plan, sources, reading, pairing, threads, progress, maps = self
        if pairing.skip_reference or pairing.skip_distorted or pairing.match_fps:
            raise InputError("--skip-reference, --skip-distorted and --match-fps are for clips, not for --views.")
        with (
            Views(sources, reading, shortest=bool(pairing.shortest)) as views,
            closing(ViewsRun(plan, reading, views.facts, threads, maps, pairing.sampling)) as run,
        ):
            expected = min(filter(None, (views.count, pairing.frames)), default=None)
            for view in islice(views, pairing.frames):
                run.add(view)
                if progress:
                    progress(run.count, expected)
            return run.finish(settings)
