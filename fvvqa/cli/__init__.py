"""The `fvvqa` command. Each subcommand is a module with `add_arguments` and `run`.

A module imports NumPy and the library only inside `run`, so that help and usage errors come at once.
"""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from fvvqa._version import __version__
from fvvqa.cli import accuracy, batch, completion, demo, evaluate, gaze, metrics, profile, score, synthesize, train
from fvvqa.cli.terminal import replace_closed_streams, tell
from fvvqa.errors import InputError

COMMANDS = (score, batch, metrics, gaze, evaluate, train, accuracy, profile, synthesize, demo, completion)

BAD_INPUT, INTERRUPTED = 2, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def build_parser() -> argparse.ArgumentParser:
    # No abbreviations: a flag added later would break a script that used one.
    parser = _Parser(
        "fvvqa",
        description="Quality metrics for synthesized views and free-viewpoint video.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"fvvqa {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in COMMANDS:
        description = module.__doc__ or ""
        command = commands.add_parser(
            module.__name__.rpartition(".")[2],
            help=description.partition("\n")[0],
            description=description,
            formatter_class=lambda prog: argparse.RawDescriptionHelpFormatter(prog, max_help_position=34),
            add_help=False,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        # As in vmaf, `score` takes -h for the height.
        command.add_argument(*["-h"] * (module is not score), "--help", action="help", help="show this help")
        command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    if "numpy" not in sys.modules:  # so the process is ours
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or its threads would spin, past --threads
        atexit.register(gc.freeze)  # the last collection would take a tenth of a still's time
    replace_closed_streams()
    parser = build_parser()
    try:
        options = parser.parse_args(arguments)
        if "run" not in options:
            parser.print_help(sys.stderr)
            return BAD_INPUT
        return options.run(options) or 0
    except InputError as error:
        tell(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        tell("error: out of memory. Fewer --threads need less.")
        return BAD_INPUT
    except KeyboardInterrupt:
        tell("interrupted")
        return INTERRUPTED
