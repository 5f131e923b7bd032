"""Print the script that completes commands, flags and metrics in a shell.

  fvvqa completion bash > ~/.local/share/bash-completion/completions/fvvqa
  fvvqa completion zsh > ~/.zfunc/_fvvqa
  fvvqa completion fish > ~/.config/fish/completions/fvvqa.fish

The folder must exist; zsh's must be in $fpath before compinit runs.
"""

from argparse import SUPPRESS, Action, ArgumentParser, Namespace, _SubParsersAction
from collections.abc import Iterator
from pathlib import Path

from fvvqa.cli.shells import SCRIPTS, Argument, Command
from fvvqa.cli.terminal import show

_PATHS = {"DIR", "FILE", "FOLDER", "MANIFEST", "PICTURES", "RATINGS", "RECORDING", "SCORES"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("shell", choices=tuple(SCRIPTS), metavar="SHELL", help=", ".join(SCRIPTS))


def run(options: Namespace) -> None:
    from fvvqa.cli import build_parser

    parser = build_parser()
    (commands,) = (action for action in parser._actions if isinstance(action, _SubParsersAction))
    summaries = {action.dest: action.help or "" for action in commands._choices_actions}
    described = [Command(name, summaries[name], list(_arguments(each))) for name, each in commands.choices.items()]
    show(SCRIPTS[options.shell]([flag for flag in _arguments(parser) if flag.spellings], described))


def _arguments(parser: ArgumentParser) -> Iterator[Argument]:
    for action in parser._actions:
        if action.help != SUPPRESS:
            yield Argument(
                spellings=action.option_strings,
                summary=(action.help or "").replace("%%", "%"),
                value_count=action.nargs if isinstance(action.nargs, int) else 1,
                words=_words(action),
                is_list=action.metavar == "NAME,NAME",
                is_path=action.type is Path or action.metavar in _PATHS,
            )


def _words(action: Action) -> list[str]:
    from fvvqa.metrics import REGISTRY
    from fvvqa.training.registry import TRAINERS

    if action.metavar == "NAME,NAME" or action.dest == "names":
        return list(REGISTRY)
    return list(TRAINERS) if action.metavar == "METRIC" else [str(choice) for choice in action.choices or ()]
