"""Scoring whole inputs: files, pipes, arrays, and lists or iterators of pictures."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from fvvcore._backend import standing_in
from fvvqa.media.clip import Clip, Source, open_depth, open_frames, open_mask
from fvvqa.media.depth import DepthKind, Geometry
from fvvqa.media.lockstep import Track, check_one_reader_each, expected_length, lockstep
from fvvqa.media.raw import RawFormat
from fvvqa.scoring.backend import Backend, stand_in_for
from fvvqa.scoring.maps import OnMaps
from fvvqa.scoring.plan import Models, Names, Options, Plan, by_role, thread_count, whole_number
from fvvqa.scoring.result import Result
from fvvqa.scoring.run import Run


def score(
    *,
    distorted: Source,
    reference: Source | None = None,
    depth: Source | None = None,
    mask: Source | None = None,
    metrics: Names = None,
    options: Options = None,
    models: Models = None,
    size: str | tuple[int, int] | None = None,
    pix_fmt: str | None = None,
    depth_pix_fmt: str | None = None,
    data_range: float | None = None,
    frames: int | None = None,
    skip_reference: int = 0,
    skip_distorted: int = 0,
    shortest: bool = False,
    depth_kind: DepthKind | None = None,
    z_range: tuple[float, float] | None = None,
    camera: tuple[float, float] | None = None,
    threads: int | None = None,
    progress: Callable[[int, int | None], None] | None = None,
    maps: OnMaps = None,
    backend: Backend = "native",
) -> Result:
    """Score a picture or a clip with several metrics, decoding each frame once.

    Args:
        distorted: The synthesized view: a path, an array, a `Frame`, or a list or iterator of pictures.
        reference: The true view, for the metrics that compare.
        depth: The depth at that view, for each frame or once for all. It skips frames with the reference.
        mask: White or true where pixels count, for each frame or once for all. It skips frames with the reference,
            or without one with the distorted clip.
        metrics: Their names. By default, the standard ones that the inputs allow.
        options: By metric, such as `{"niqsv": {"kc": 0.5}}`.
        models: JSON files of models, each applied to the metric that it names.
        size: Of raw YUV, as "WxH" or (width, height). By default it is read off the file's name.
        pix_fmt: Of raw YUV, such as "yuv420p10le". By default read off the name, or else "yuv420p".
        depth_pix_fmt: Of raw depth. By default read off its name, or else `pix_fmt`.
        data_range: The value of white in arrays. By default 255 for uint8 and 1 for floats.
        frames: Score at most this many.
        skip_reference: Frames to pass over first.
        skip_distorted: The same for the distorted clip.
        shortest: Stop at the end of the shortest input, instead of refusing unequal lengths.
        depth_kind: By default "inverse" for integers and "metric" for floats.
        z_range: The near and far planes of inverse depth.
        camera: The focal length in pixels and the baseline, which place the depth thresholds.
        threads: By default one per core. Scores do not depend on it.
        progress: Called after each frame with the number so far and the number expected, if known.
        maps: Called with each frame's damage `Maps`, in order.
        backend: "reference" runs the NumPy twins in place of the native kernels: slowly, to check them.

    Raises:
        InputError: An input or an option cannot be used.
    """
    plan = Plan(metrics, options, Geometry(depth_kind, z_range, camera), models)
    sources = by_role(distorted, reference, depth, mask)
    chosen = plan.metrics(sources)
    raw_format, threads = RawFormat.given(size, pix_fmt), thread_count(threads)
    frames = None if frames is None else whole_number(frames, "frames", least=1)
    skip_reference = whole_number(skip_reference, "skip_reference", least=0)
    skip_distorted = whole_number(skip_distorted, "skip_distorted", least=0)
    check_one_reader_each(list(sources.values()))

    with standing_in(stand_in_for(backend)), ExitStack() as stack:
        clips: dict[str, Clip[Any]] = {}
        for role, source in sources.items():
            if role == "depth":
                clips[role] = open_depth(source, role, raw_format, depth_pix_fmt, threads)
            elif role == "mask":
                clips[role] = open_mask(source, role, raw_format, threads)
            else:
                clips[role] = open_frames(source, role, raw_format, data_range, threads)
            stack.callback(clips[role].close)
        inputs = {role: clip.input for role, clip in clips.items()}
        run = Run(chosen, plan.geometry, inputs, threads, maps, plan.warnings(sources))
        stack.callback(run.close)
        skips = {"distorted": skip_distorted, "mask": skip_distorted if reference is None else skip_reference}
        tracks = [
            Track(clip, skips.get(role, skip_reference), may_hold=role in ("depth", "mask"))
            for role, clip in clips.items()
        ]
        if length := tracks[0].length:
            run.check_length(min(length, frames or length))
        expected = expected_length(tracks, frames)
        for items in lockstep(tracks, frames, shortest=shortest):
            run.add(**dict(zip(clips, items, strict=True)))
            if progress:
                progress(run.count, expected)

        for clip in clips.values():
            clip.close()  # a reader that runs ahead must not add warnings while they are gathered
        return run.finish(
            {
                "data_range": None if data_range is None else float(data_range),
                "frames": frames,
                "skip_reference": skip_reference,
                "skip_distorted": skip_distorted,
                "shortest": bool(shortest),
                "backend": backend,
            }
        )
