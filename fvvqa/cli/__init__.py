"""The `fvvqa` command. Each subcommand is a module with `add_arguments` and `run`.

A module imports NumPy and the library only inside `run`, so that help and usage errors come at once.
"""

import argparse
import os
import sys
from collections.abc import Sequence
from functools import partial
from types import ModuleType

from fvvqa import memory
from fvvqa._version import __version__
from fvvqa.cli import (
    accuracy,
    batch,
    compare,
    completion,
    demo,
    evaluate,
    experiment,
    gaze,
    metrics,
    profile,
    qmiv,
    score,
    separation,
    synthesize,
    train,
    vmaf,
    weights,
)
from fvvqa.cli.slips import Parser
from fvvqa.cli.start import is_starting, without_teardown
from fvvqa.cli.terminal import replace_closed_streams, show, showing_notices, tell
from fvvqa.errors import InputError

COMMANDS = (
    score,
    batch,
    compare,
    metrics,
    gaze,
    evaluate,
    separation,
    train,
    accuracy,
    experiment,
    profile,
    synthesize,
    weights,
    demo,
    completion,
)
STAND_INS = (qmiv, vmaf)  # each has the name of its `PROGRAM`, and a `main` that takes all the arguments

BAD_INPUT, INTERRUPTED = 2, 130


def build_parser(modules: Sequence[ModuleType] = COMMANDS) -> Parser:
    parser = Parser(prog="fvvqa", description="Quality metrics for synthesized views and free-viewpoint video.")
    parser.set_defaults(parser=parser)
    parser.add_argument("--version", action="version", version=f"fvvqa {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in modules:
        description = module.__doc__ or ""
        command = commands.add_parser(
            _name(module),
            help=description.partition("\n")[0],
            description=description,
            formatter_class=lambda prog: argparse.RawDescriptionHelpFormatter(prog, max_help_position=34),
            add_help=False,
        )
        module.add_arguments(command)
        # As in vmaf, `score` takes -h for the height, if a number follows.
        command.add_argument(*["-h"] * (module is not score), "--help", action="help", help="show this help")
        command.set_defaults(run=module.run)
    for module in STAND_INS:
        commands.add_parser(module.PROGRAM.lower(), help=(module.__doc__ or "").partition("\n")[0], add_help=False)
    return parser


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """A stand-in is chosen by the first argument, or by the name of a link through which we were run."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    link = os.path.basename(sys.argv[0]).lower() if arguments is None else None  # noqa: PTH119  # pathlib loads slowly
    for module in STAND_INS:
        name = module.PROGRAM.lower()
        if link == name or words[:1] == [name]:
            own = words if link == name else words[1:]
            return argparse.Namespace(run=partial(_stand_in, module, own))
    # Setting up every command takes a while, and only help and completion need the others.
    named = [module for module in COMMANDS if words[:1] == [_name(module)] and module is not completion]
    return build_parser(named or COMMANDS).parse(words)


def _name(command: ModuleType) -> str:
    return command.__name__.rpartition(".")[2]


def _stand_in(module: ModuleType, arguments: list[str], options: argparse.Namespace) -> int:
    if arguments == ["--help"]:
        show(module.__doc__ or "")
        return 0
    return int(module.main(arguments))


def program() -> int:
    """The `fvvqa` executable. A Python program calls `main`."""
    return without_teardown(main)


def main(arguments: Sequence[str] | None = None) -> int:
    if is_starting():
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or its threads would spin, past --threads
    replace_closed_streams()
    try:
        options = _parse(arguments)
        if "run" not in options:
            options.parser.print_help(sys.stderr)
            return BAD_INPUT
        if is_starting():
            memory.load_numpy_under_a_cap()
        with showing_notices():
            return options.run(options) or 0
    except Exception as error:
        if memory.is_exhaustion(error):
            tell(f"error: {memory.exhausted('--threads')}")
        elif isinstance(error, InputError):
            tell(f"error: {error}")
        else:
            raise
        return BAD_INPUT
    except KeyboardInterrupt:
        tell("interrupted")
        return INTERRUPTED
