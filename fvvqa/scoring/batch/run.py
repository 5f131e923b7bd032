"""Scoring a batch."""

from contextlib import nullcontext

from fvvqa.errors import InputError
from fvvqa.media.depth import DepthKind, Geometry
from fvvqa.scoring.batch.job import Job
from fvvqa.scoring.batch.journal import Journal
from fvvqa.scoring.batch.listing import Listing, PathName, list_items
from fvvqa.scoring.batch.local import score_locally, share_cores
from fvvqa.scoring.batch.result import BatchResult
from fvvqa.scoring.batch.tally import Progress, Tally
from fvvqa.scoring.plan import Models, Names, Options, whole_number


def score_batch(
    manifest: PathName | Listing | None = None,
    *,
    sheet: str | None = None,
    distorted: PathName | None = None,
    reference: PathName | None = None,
    depth: PathName | None = None,
    mask: PathName | None = None,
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
    journal: PathName | None = None,
    workers: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
) -> BatchResult:
    """Score many items, each in a worker process. An item that fails gets an `error`, and the rest go on.

    The arguments from `metrics` to `camera` are those of `score`, and hold for all items.

    Args:
        manifest: A table with the column `distorted`, and where needed `reference`, `depth`, `mask`, `size` and
            `pix_fmt`. Its paths are relative to itself.
        sheet: Of a manifest that is a workbook.
        distorted: Instead of a manifest, a folder of pictures, clips, or subfolders with sequences.
        reference: A folder whose entries have the same names, or one file for all. So too `depth` and `mask`.
        journal: A file that records each finished item. What it holds is not scored again, unless that has changed.
        workers: Processes on this machine. By default as many as fill its cores.
        threads: For each item. By default one, or more if `workers` is not given and the cores outnumber the items.
        scheduler: The address of a Dask scheduler, whose workers then score the items.
        progress: Called at the start and after each item, with the number finished and the number in all.

    Raises:
        InputError: The manifest, a setting, the journal or the scheduler cannot be used.
    """
    workers = None if workers is None else whole_number(workers, "workers", least=0, most=1024)
    threads = None if threads is None else whole_number(threads, "threads", least=0, most=1024)
    if scheduler is not None:
        from fvvqa.scoring.batch import cluster

        if workers is not None:
            raise InputError("give either --workers or --scheduler: a cluster has workers of its own.")
        cluster.check(scheduler)
    folders = {"distorted": distorted, "reference": reference, "depth": depth, "mask": mask}
    listing = manifest if isinstance(manifest, Listing) else list_items(manifest, sheet, folders)
    job = Job(
        listing,
        metrics,
        options,
        models,
        Geometry(depth_kind, z_range, camera),
        size=size,
        pix_fmt=pix_fmt,
        depth_pix_fmt=depth_pix_fmt,
        data_range=data_range,
        frames=frames,
        skip_reference=skip_reference,
        skip_distorted=skip_distorted,
        shortest=shortest,
    )
    with nullcontext() if journal is None else Journal(journal) as opened:
        tally = Tally(job, listing, opened, progress)
        if tally.pending and scheduler is not None:
            cluster.score_on_cluster(tally.tasks(threads or 1), scheduler, tally.record)
        elif tally.pending:
            workers, threads = share_cores(tally.pending, workers, threads)
            score_locally(tally.tasks(threads), workers, tally.record)
        return tally.result()
