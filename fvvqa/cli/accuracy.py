"""Run every picture metric on rated pictures, and set its agreement beside the published one.

  fvvqa accuracy data/ivc_dibr
  fvvqa accuracy data/ivc_dibr --update docs/metrics/agreement.md

The manifest has the columns distorted, reference and the ratings. Its paths are relative to itself.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from fvvqa.cli.terminal import progress_bar, show, warn


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("pictures", metavar="PICTURES", help="a manifest, or a folder with a manifest.csv")
    add("--target", metavar="COLUMN", help="the ratings (default: dmos, or else mos)")
    add("--group", metavar="COLUMN", help="also correlate within each of its values (default: scene)")
    add("-m", "--metrics", action="append", metavar="NAME,NAME", help="default: all that the inputs allow")
    add("--update", type=Path, metavar="PAGE.md", help="rewrite the marked table of a Markdown page")
    add("--json", action="store_true", help="print the JSON, with each picture's scores, instead of the table")
    add("-q", "--quiet", action="store_true", help="print no table and no progress bar")
    add("--threads", type=int, metavar="N", help="default: one per core; scores do not depend on it")


def run(options: Namespace) -> None:
    from fvvqa.evaluation.accuracy import measure_accuracy
    from fvvqa.media.io.output import check_output
    from fvvqa.report.evaluation import accuracy as report

    if options.update:
        check_output(options.update, [])
        report.read_page(options.update)
    with progress_bar("scoring", quiet=options.quiet) as progress:
        accuracy = measure_accuracy(
            options.pictures,
            target=options.target,
            group=options.group,
            metrics=options.metrics and ",".join(options.metrics),
            threads=options.threads,
            progress=progress,
        )
    if options.update:
        report.update_page(accuracy, options.update)
    if options.json:
        show(accuracy.to_json())
    elif not options.quiet:
        show(report.to_text(accuracy))
    warn(accuracy.warnings)
