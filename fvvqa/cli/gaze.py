"""Score eye-tracker recordings with QMET.

  fvvqa gaze --simulate -o gaze.png
  fvvqa gaze viewers/*.tsv --size 1920x1080 -o qmet.csv
  fvvqa gaze mine.csv --column time=t_us --column x=gx --column y=gy --segment clean 0 10 --segment holes 10 20

A recording is an export of Tobii Studio or Pro Lab, EyeLink (ASC), Gazepoint or Pupil Core, or a table with the
columns time_ms, x, y and pupil_mm. QMET is implemented as published; it has not been validated against ratings.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from fvvqa.cli.flags import named_values
from fvvqa.cli.terminal import show, warn
from fvvqa.errors import InputError

_SIMULATED_VIEWERS = 4


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s RECORDING... [--size WxH] [options]"
    add = parser.add_argument
    add("recordings", nargs="*", metavar="RECORDING", help="one or more for each viewer, or - for standard input")
    add("--simulate", action="store_true", help="score simulated viewers instead, to see what the output is like")
    add("--size", metavar="WxH", help="the video's size (default: from the export, else 1024x768)")
    add("--level", action="append", default=[], metavar="NAME=GLOB", help="the stimuli of a quality level; best first")
    add("--set", action="append", default=[], metavar="OPTION=VALUE", help="such as events=velocity or invariance=all")
    add(
        "-o", "--output", action="append", default=[], type=Path, metavar="FILE", help=".json, .csv, .png, .svg or .pdf"
    )
    add("--json", action="store_true", help="print the JSON instead of the tables")
    add("-q", "--quiet", action="store_true", help="print no tables")

    add = parser.add_argument_group("reading").add_argument
    roles = "time, x, y, pupil, valid, stimulus, trial, viewer and others"
    add("--column", action="append", default=[], metavar="ROLE=NAME", help=f"the roles are {roles}")
    add("--time-unit", choices=("s", "ms", "us", "ns"), help="default: from the column's name, else from its steps")
    add("--screen", metavar="WxH", help="the screen's size, for gaze from 0 to 1 (default: as --size, else 16:9)")
    ranges = parser.add_argument_group("segments, in seconds from a recording's first sample")
    add = ranges.add_mutually_exclusive_group().add_argument
    add("--segment", action="append", nargs=3, metavar=("NAME", "START", "END"), help="replaces the export's segments")
    add("--segments", metavar="FILE", help="a table with name, start_s, end_s and, if orders differ, viewer")


def run(options: Namespace) -> None:
    from fvvqa.gaze import score_gaze
    from fvvqa.report.gaze import files as gaze_files
    from fvvqa.report.gaze import text as gaze_text

    if bool(options.recordings) == options.simulate:
        raise InputError("give either recordings or --simulate. See fvvqa gaze --help.")
    gaze_files.check_outputs(options.output, [*options.recordings, options.segments])
    settings = named_values(options.set, "--set", "OPTION=VALUE")
    result = score_gaze(
        options.recordings or _simulated(),
        size=options.size,
        screen=options.screen,
        columns={role.lower(): name for role, name in named_values(options.column, "--column", "ROLE=NAME").items()},
        time_unit=options.time_unit,
        segments=options.segment or options.segments,
        levels=named_values(options.level, "--level", "NAME=GLOB"),
        options={name.removeprefix("qmet."): value for name, value in settings.items()},
    )
    if options.simulate:
        result.warnings.append("this gaze is simulated, and says nothing about any video.")
    left_out = gaze_files.write_result(result, options.output)
    if options.json:
        show(result.to_json())
    elif not options.quiet:
        show(gaze_text.summary(result))
    warn([*result.warnings, *left_out])


def _simulated() -> list[Any]:
    from fvvqa.gaze import read_gaze, simulate_gaze

    seeds = range(1, _SIMULATED_VIEWERS + 1)
    return [read_gaze(simulate_gaze(seed), name=f"simulated {seed}")[0] for seed in seeds]
