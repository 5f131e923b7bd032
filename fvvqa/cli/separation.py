"""Measure how far apart scores set levels of quality.

  fvvqa separation scores.csv --level 'excellent=*qp5' --level 'fair=*qp25' --level 'poor=*qp50'
  fvvqa separation scores.csv --by qp --level excellent=5 --level poor=50 -m psnr,ssim,mos

These are the measures of the QMET paper, figures 8 to 10: differences in percent of the higher score.
"""

from argparse import ArgumentParser, Namespace

from fvvqa.cli.flags import named_values
from fvvqa.cli.terminal import show, warn


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s SCORES --level NAME=GLOB --level NAME=GLOB [options]"
    add = parser.add_argument
    add("scores", metavar="SCORES", help="a table with a column for each metric, or - for standard input")
    add("--level", action="append", required=True, metavar="NAME=GLOB", help="the rows of a quality level; best first")
    add("--by", metavar="COLUMN", help="which the globs match (default: the names)")
    add("-m", "--metrics", action="append", metavar="COLUMN,COLUMN", help="default: all that seem to be scores")
    add("--lower-is-better", action="append", metavar="COLUMN,COLUMN", help="scores that grow with damage")
    add("--json", action="store_true", help="print the JSON instead of the tables")


def run(options: Namespace) -> None:
    from fvvqa.evaluation import separation
    from fvvqa.report.evaluation import levels as report

    found = separation(
        options.scores,
        named_values(options.level, "--level", "NAME=GLOB"),
        by=options.by,
        metrics=options.metrics and ",".join(options.metrics),
        lower_is_better=options.lower_is_better and ",".join(options.lower_is_better),
    )
    show(found.to_json() if options.json else report.to_text(found))
    warn(found.warnings)
