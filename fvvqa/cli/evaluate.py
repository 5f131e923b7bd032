"""Compare scores with viewers' ratings.

  fvvqa evaluate scores.csv --target dmos --fit cubic --group scene --rank-by algorithm
  fvvqa evaluate scores.csv mos.csv --target MOS -m psnr,ssim -o table.tex -o plots.pdf
  fvvqa evaluate scores.csv votes.xlsx --votes --screen

A table is a CSV file, a workbook, or - for standard input. Two tables are joined on their names.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from fvvqa.cli.terminal import progress_bar, show, warn

FITS = ("cubic", "logistic3", "logistic4", "logistic5", "none")


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s SCORES [RATINGS] --target COLUMN [options]"
    add = parser.add_argument
    add("scores", metavar="SCORES", help="a table with a column for each metric")
    add("ratings", nargs="?", metavar="RATINGS", help="a table of ratings, unless SCORES has them")
    add("--target", metavar="COLUMN", help="the ratings")
    add("-m", "--metrics", action="append", metavar="COLUMN,COLUMN", help="default: all that seem to be scores")
    add("--fit", choices=FITS, default="logistic4", metavar="NAME", help=f"{', '.join(FITS)} (default: logistic4)")
    add("--group", metavar="COLUMN", help="cross-validate the fit, leaving out one of its values at a time")
    add("--rank-by", metavar="COLUMN", help="rank its values, such as algorithms, by their mean score")
    add("--splits", type=int, default=1000, metavar="N", help="random 80/20 splits (default: 1000)")
    add("--seed", type=int, default=0, metavar="N", help="seeds the splits and the bootstrap (default: 0)")
    add("--lower-is-better", action="append", metavar="COLUMN,COLUMN", help="scores or ratings that grow with damage")
    add(
        "-o",
        "--output",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="write .json, .csv, .md or .tex, plots as .svg, .pdf or .png, or both as .html",
    )
    add("--json", action="store_true", help="print the JSON instead of the tables")
    add("-q", "--quiet", action="store_true", help="print no tables and no progress bar")

    add = parser.add_argument_group("ratings").add_argument
    add("--std", metavar="COLUMN", help="the votes' standard deviation (default: found by its name)")
    add("--ci", metavar="COLUMN", help="half the 95%% confidence interval (default: found by its name)")
    add("--viewers", type=_count_or_column, metavar="N|COLUMN", help="how many voted")
    add("--votes", nargs="?", const=True, default=False, metavar="FIRST:LAST", help="each viewer has a column")
    add("--voter", metavar="COLUMN", help="the viewer, in a table with one vote a row")
    add("--screen", action="store_true", help="reject outlying viewers (ITU-R BT.500)")
    add("--hidden-reference", metavar="COLUMN", help="names each row's rated reference, to turn MOS into DMOS")
    add("--sheet", metavar="NAME", help="the workbook's sheet that has the ratings")

    add = parser.add_argument_group("joining").add_argument
    add("--on", metavar="COLUMN[,COLUMN]", help="the join key (default: the columns with most values in common)")
    add("--average", action="store_true", help="average the rows of scores that share a key")
    add("--skip-missing", action="store_true", help="leave out rows without a score or a rating, with a warning")


def run(options: Namespace) -> None:
    from fvvqa.evaluation import evaluate
    from fvvqa.report.evaluation import files as evaluation_files
    from fvvqa.report.evaluation import tables as evaluation_tables

    evaluation_files.FORMATS.check(options.output, [options.scores, options.ratings])
    with progress_bar("evaluating", quiet=options.quiet) as progress:
        evaluation = evaluate(
            options.scores,
            options.ratings,
            target=options.target,
            metrics=options.metrics and ",".join(options.metrics),
            fit=options.fit,
            group=options.group,
            rank_by=options.rank_by,
            splits=options.splits,
            seed=options.seed,
            lower_is_better=options.lower_is_better and ",".join(options.lower_is_better),
            std=options.std,
            ci=options.ci,
            viewers=options.viewers,
            votes=options.votes,
            voter=options.voter,
            screen=options.screen,
            hidden_reference=options.hidden_reference,
            on=options.on,
            average=options.average,
            skip_missing=options.skip_missing,
            sheet=options.sheet,
            progress=progress,
        )
    evaluation_files.write_evaluation(evaluation, *options.output)
    if options.json:
        show(evaluation.to_json())
    elif not options.quiet:
        show(evaluation_tables.to_text(evaluation))
    warn(evaluation.warnings)


def _count_or_column(word: str) -> int | str:
    return int(word) if word.isdecimal() else word
