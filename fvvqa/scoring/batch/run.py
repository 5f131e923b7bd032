"""Scoring a batch."""

from __future__ import annotations  # so that help() shows the types by their names

from contextlib import nullcontext
from itertools import chain
from typing import Unpack

from fvvqa.errors import InputError
from fvvqa.log import log_warnings
from fvvqa.media.depth import DepthKind
from fvvqa.media.meaning.interpretation import InterpretationKeywords, Interpretations
from fvvqa.media.pairing.scaling import Scale
from fvvqa.neighbours import neighbours_by_role
from fvvqa.scoring.batch.job import Job
from fvvqa.scoring.batch.journal import Journal
from fvvqa.scoring.batch.listing import Listing, PathName, list_items
from fvvqa.scoring.batch.local import score_locally, share_cores
from fvvqa.scoring.batch.result import BatchResult
from fvvqa.scoring.batch.settings import SETTINGS
from fvvqa.scoring.batch.tally import Progress, Tally
from fvvqa.scoring.plan import Models, Names, Options, whole_number, with_projection

_MOST_LOGGED = 10


def score_batch(
    manifest: PathName | Listing | None = None,
    *,
    sheet: str | None = None,
    distorted: PathName | None = None,
    reference: PathName | None = None,
    depth: PathName | None = None,
    mask: PathName | None = None,
    neighbours: list[PathName] | list[str] | PathName | None = None,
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
    depth_kind: DepthKind | None = None,
    z_range: tuple[float, float] | None = None,
    camera: tuple[float, float] | None = None,
    parts: bool = False,
    journal: PathName | None = None,
    workers: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
    **interpretation: Unpack[InterpretationKeywords],
) -> BatchResult:
    """Score many items, each in a worker process. An item that fails gets an `error`, and the rest go on.

    The arguments from `metrics` to `camera`, and any further keywords, are those of `score`, and hold for all items.

    Args:
        manifest: A table with the column `distorted`, and where needed `reference`, `depth`, `mask`, `neighbour`,
            `neighbour2` and so on. Its paths are relative to itself.
            A column named like a setting, such as `frames` or `psnr.cap`, sets it by item.
        sheet: Of a manifest that is a workbook.
        distorted: Instead of a manifest, a folder of pictures, clips, or subfolders with sequences. Or a pattern of
            such folders or files, like "out/{scene}/{method}", whose fields become columns.
        reference: A folder whose entries have the same names, one file for all, or a pattern with some of those
            fields. So too `depth` and `mask`.
        neighbours: A list of such, one for each real camera beside the views.
        parts: Give the mean of each per-frame value too, such as `psnr_cb` and `svq_holes`.
        journal: A file that records each finished item. What it holds is not scored again, unless that has changed.
        workers: Processes on this machine. By default as many as fill its cores.
        threads: For each item. By default one, or more if `workers` is not given and the cores outnumber the items.
        scheduler: The address of a Dask scheduler, whose workers then score the items.
        progress: Called at the start and after each item, with the number finished and the number in all.

    Raises:
        InputError: The manifest, a setting, the journal or the scheduler cannot be used.
    """
    settings = {name: given for name, given in locals().items() if name in SETTINGS}
    settings |= Interpretations(interpretation).settings
    workers = None if workers is None else whole_number(workers, "workers", least=0, most=1024)
    threads = None if threads is None else whole_number(threads, "threads", least=0, most=1024)
    if scheduler is not None:
        from fvvqa.scoring.batch import cluster

        if workers is not None:
            raise InputError("give either --workers or --scheduler: a cluster has workers of its own.")
        cluster.check(scheduler)
    folders = {"distorted": distorted, "reference": reference, "depth": depth, "mask": mask}
    folders |= neighbours_by_role(neighbours)
    listing = manifest if isinstance(manifest, Listing) else list_items(manifest, sheet, folders)
    metrics, options = with_projection(metrics, options, projection)
    job = Job(listing, metrics, options, models, settings, protocol, parts=bool(parts))
    with nullcontext() if journal is None else Journal(journal) as opened:
        tally = Tally(job, listing, opened, progress)
        if tally.pending and scheduler is not None:
            cluster.score_on_cluster(chain.from_iterable(tally.runs(threads or 1)), scheduler, tally.record)
        elif tally.pending:
            workers, threads = share_cores(tally.pending, workers, threads)
            score_locally(tally.runs(threads), workers, tally.record)
        result = tally.result()
    of_items = dict.fromkeys(warning for item in result.each_item() for warning in item.warnings)
    log_warnings([*result.warnings, *list(of_items)[:_MOST_LOGGED]])
    log_warnings([f"{len(of_items) - _MOST_LOGGED} more are in the items' warnings."] * (len(of_items) > _MOST_LOGGED))
    return result
