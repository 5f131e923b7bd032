"""Score a whole data set, here or on a cluster.

  fvvqa batch manifest.csv -o scores.csv
  fvvqa batch -d renders -r cameras -m psnr,ssim -o scores.csv
  fvvqa batch manifest.csv -o scores.csv --scheduler tcp://head:8786

A manifest has the column distorted, and where needed reference, depth, mask, size and pix_fmt.
The same command resumes: it scores what is missing, has failed or has changed. Exit status 1: some items failed.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from fvvqa.cli import flags
from fvvqa.cli.terminal import progress_bar, show, tell, telling_the_log, warn

SOME_FAILED = 1


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s (MANIFEST | -d FOLDER [-r FOLDER]) -o FILE.csv [options]"
    add = parser.add_argument
    add("manifest", nargs="?", metavar="MANIFEST", help="a table with a row for each item")
    add("--sheet", metavar="NAME", help="of a manifest that is a workbook")
    flags.add_metrics(parser, default="the usual ones")
    add("--model", action="append", default=[], metavar="FILE", help="a fitted model")
    add("-o", "--output", action="append", required=True, type=Path, metavar="FILE", help="write .csv, .json or .html")
    add("--journal", type=Path, metavar="FILE", help="of finished items (default: the CSV's name and .journal)")
    add("-q", "--quiet", action="store_true", help="print no summary and no progress bar")

    add = parser.add_argument_group("folders paired by name, instead of a manifest").add_argument
    add("-d", "--distorted", metavar="FOLDER", help="the synthesized views: pictures, clips or subfolders")
    add("-r", "--reference", metavar="FOLDER", help="the true views, or one file for all")
    add("--depth", metavar="FOLDER", help="the depth at those views, or one file for all")
    add("--mask", metavar="FOLDER", help="white where pixels count, or one file for all")

    add = parser.add_argument_group("where it runs").add_argument
    add("--workers", type=int, metavar="N", help="processes on this machine (default: one per core)")
    add("--threads", type=int, metavar="N", help="for each item (default: 1, or the cores that few items leave)")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster, to score there")

    flags.add_pairing(flags.add_reading(parser))
    flags.add_geometry(parser)


def run(options: Namespace) -> int:
    from fvvqa.report import batch_files, batch_text
    from fvvqa.scoring.batch import score_batch
    from fvvqa.scoring.batch.listing import list_items
    from fvvqa.scoring.batch.task import ROLES

    listing = list_items(options.manifest, options.sheet, {role: getattr(options, role) for role in ROLES})
    journal = options.journal or batch_files.journal_beside(options.output)
    batch_files.check_outputs(options.output, journal, [options.manifest, *options.model, *listing.paths()])
    with progress_bar("scoring", quiet=options.quiet) as progress, telling_the_log():
        result = score_batch(
            listing,
            models=options.model,
            journal=journal,
            workers=options.workers,
            threads=options.threads,
            scheduler=options.scheduler,
            progress=progress,
            **flags.keywords(options),
        )
    batch_files.write_result(result, options.output)
    if not options.quiet:
        show(batch_text.summary(result))
    warn(batch_text.warnings(result))
    for error in batch_text.errors(result):
        tell(f"error: {error}")
    return SOME_FAILED if result.failed else 0
