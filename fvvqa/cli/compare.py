"""Compare methods over scenes: the paper's table, and where each method fails.

  fvvqa compare -r 'out/{scene}/gt' -d 'out/{scene}/{method}/renders' --protocol 3dgs -o table.tex -o report.html
  fvvqa compare scores.csv --baseline 3dgs --require 'ours:psnr.low>0'
  fvvqa compare manifest.csv --rate kbps -m psnr,ssim

A table has the columns method and scene, and either scores or the files to score (distorted, reference).
With -o or --journal, the same command resumes. Exit status 1: some items failed; 3: a --require is not met.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from fvvqa.cli import flags
from fvvqa.cli.batch import SOME_FAILED
from fvvqa.cli.score import NOT_MET
from fvvqa.cli.terminal import progress_bar, show, tell, warn

_ERRORS_SHOWN = 10
_KEYWORDS = (  # of `compare`, each of which has a flag of that name here
    *("distorted", "reference", "depth", "mask", "sheet", "baseline", "method", "scene", "view", "rate", "point"),
    *("neighbours", "workers", "threads", "scheduler"),
)


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s (TABLE | -d PATTERN [-r PATTERN]) [options]"
    add = parser.add_argument
    add("table", nargs="?", metavar="SCORES", help="a table of scores, a batch's JSON, or a manifest to score")
    flags.add_metrics(parser, default="the usual ones, or the table's")
    flags.add_protocol(parser)
    flags.add_weighting(parser)
    add("--model", action="append", default=[], metavar="FILE", help="a fitted model")
    add("--baseline", metavar="METHOD", help="the method that the others are compared with (default: the first)")

    add = parser.add_argument_group("patterns with {scene}, {method} and other fields, instead of a table").add_argument
    add("-d", "--distorted", metavar="PATTERN", help="the folders or files of renders")
    add("-r", "--reference", metavar="PATTERN", help="the true views, paired by name")
    add("--depth", metavar="PATTERN", help="the depth at those views")
    add("--mask", metavar="PATTERN", help="white where pixels count")
    flags.add_neighbours(add, "PATTERN")

    add = parser.add_argument_group("columns, or fields of the pattern").add_argument
    add("--method", metavar="COLUMN[,COLUMN]", help="names the methods (default: method)")
    add("--scene", metavar="COLUMN[,COLUMN]", help="names the scenes (default: scene)")
    add("--view", metavar="COLUMN[,COLUMN]", help="names the views (default: view, or the files' names)")
    add("--rate", metavar="COLUMN", help="the rates, for BD-rate and rate curves")
    add("--point", metavar="COLUMN", help="names the rate points, like qp, if each view has its own rate")
    add("--lower-is-better", action="append", metavar="COLUMN,COLUMN", help="a table's scores that grow with damage")
    add("--sheet", metavar="NAME", help="the sheet to read, if the table is a workbook")

    add = parser.add_argument_group("results").add_argument
    endings = "write .html, .tex, .md, .csv or .json"
    add("-o", "--output", action="append", default=[], type=Path, metavar="FILE", help=endings)
    bounds = "on a difference from the baseline, like 'psnr.low>0' or 'ours:psnr.bd_rate<-5'; or exit 3"
    add("--require", action="append", default=[], metavar="BOUND", help=bounds)
    add("--journal", type=Path, metavar="FILE", help="records finished items (default: OUTPUT.journal)")
    add("--json", action="store_true", help="print the JSON instead of the tables")
    add("-q", "--quiet", action="store_true", help="print no tables and no progress bar")

    flags.add_workers(parser)
    flags.add_pairing(flags.add_reading(parser))
    flags.add_interpretation(parser)
    flags.add_geometry(parser)


def run(options: Namespace) -> int:
    from fvvqa.comparison import compare
    from fvvqa.report.batch.files import check_journal, journal_beside
    from fvvqa.report.comparison.files import formats
    from fvvqa.report.comparison.requirements import Requirement
    from fvvqa.report.comparison.tables import to_text

    requirements, inputs = list(map(Requirement.parse, options.require)), [options.table, *options.model]
    formats().check(options.output, inputs)
    if journal := options.journal or (journal_beside(options.output) if options.output else None):
        check_journal(journal, options.output, inputs)
    with progress_bar("scoring", quiet=options.quiet) as progress:
        comparison = compare(
            options.table,
            models=options.model,
            lower_is_better=options.lower_is_better and ",".join(options.lower_is_better),
            journal=journal,
            progress=progress,
            **{name: getattr(options, name) for name in _KEYWORDS},
            **flags.keywords(options),
        )
    verdicts = [verdict for requirement in requirements for verdict in requirement.judge(comparison)]
    formats(verdicts, options.threads or options.workers).write(comparison, options.output)
    if options.json:
        show(comparison.to_json())
    elif not options.quiet:
        show("\n".join([to_text(comparison), *(str(verdict) for verdict in verdicts if verdict.met)]))
    warn(comparison.warnings)
    for error in comparison.errors[:_ERRORS_SHOWN]:
        tell(f"error: {error}")
    if (more := len(comparison.errors) - _ERRORS_SHOWN) > 0:
        tell(f"error: {more} more failed. The JSON has each one's message.")
    for verdict in (unmet := [verdict for verdict in verdicts if not verdict.met]):
        tell(str(verdict))
    return SOME_FAILED if comparison.errors else NOT_MET if unmet else 0
