"""Score a whole data set, here or on a cluster.

  fvvqa batch manifest.csv -o scores.csv
  fvvqa batch -d renders -r cameras -m psnr,ssim -o scores.csv
  fvvqa batch -d 'out/{scene}/{method}' -r 'gt/{scene}' -o scores.csv
  fvvqa batch manifest.csv -o scores.csv --scheduler tcp://head:8786

A manifest has the column distorted, and where needed reference, depth, mask,
neighbour, neighbour2 and so on.
A column named like a flag (size, frames) or an option (projection, psnr.cap) sets it for each item.
The same command resumes: it scores what is missing, has failed or has changed. Exit status 1: some items failed.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from fvvqa.cli import flags
from fvvqa.cli.terminal import progress_bar, show, tell, warn

SOME_FAILED = 1


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s (MANIFEST | -d FOLDER [-r FOLDER]) -o FILE.csv [options]"
    add = parser.add_argument
    add("manifest", nargs="?", metavar="MANIFEST", help="a table with a row for each item")
    add("--sheet", metavar="NAME", help="the sheet to read, if the manifest is a workbook")
    flags.add_metrics(parser, default="the usual ones")
    flags.add_protocol(parser)
    flags.add_weighting(parser)
    add("--model", action="append", default=[], metavar="FILE", help="a fitted model")
    add("-o", "--output", action="append", required=True, type=Path, metavar="FILE", help="write .csv, .json or .html")
    add("--journal", type=Path, metavar="FILE", help="records finished items (default: OUTPUT.csv.journal)")
    add("--parts", action="store_true", help="also give each metric's parts, such as psnr_cb and svq_holes")
    add("-q", "--quiet", action="store_true", help="print no summary and no progress bar")

    add = parser.add_argument_group(
        "folders paired by name, or patterns with {fields}, instead of a manifest"
    ).add_argument
    add("-d", "--distorted", metavar="FOLDER", help="the synthesized views: pictures, clips or subfolders")
    add("-r", "--reference", metavar="FOLDER", help="the true views, or one file for all")
    add("--depth", metavar="FOLDER", help="the depth at those views, or one file for all")
    add("--mask", metavar="FOLDER", help="white where pixels count, or one file for all")
    flags.add_neighbours(add, "FOLDER")

    flags.add_workers(parser)
    flags.add_pairing(flags.add_reading(parser))
    flags.add_interpretation(parser)
    flags.add_geometry(parser)


def run(options: Namespace) -> int:
    from fvvqa.neighbours import neighbours_by_role
    from fvvqa.report.batch import files as batch_files
    from fvvqa.report.batch import text as batch_text
    from fvvqa.scoring.batch import score_batch
    from fvvqa.scoring.batch.listing import list_items
    from fvvqa.scoring.batch.task import ROLES

    folders = {role: getattr(options, role, None) for role in ROLES} | neighbours_by_role(options.neighbours)
    listing = list_items(options.manifest, options.sheet, folders)
    journal = options.journal or batch_files.journal_beside(options.output)
    inputs, formats = (
        [options.manifest, *options.model, *listing.paths()],
        batch_files.formats(options.threads or options.workers),
    )
    formats.check(options.output, inputs)
    batch_files.check_journal(journal, options.output, inputs)
    with progress_bar("scoring", quiet=options.quiet) as progress:
        result = score_batch(
            listing,
            models=options.model,
            parts=options.parts,
            journal=journal,
            workers=options.workers,
            threads=options.threads,
            scheduler=options.scheduler,
            progress=progress,
            **flags.keywords(options),
        )
    formats.write(result, options.output)
    if not options.quiet:
        show(batch_text.summary(result))
    warn(batch_text.warnings(result))
    for error in batch_text.errors(result):
        tell(f"error: {error}")
    return SOME_FAILED if result.failed else 0
