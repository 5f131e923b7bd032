"""Print the script that completes commands, flags and metrics in a shell.

  fvvqa completion bash > ~/.local/share/bash-completion/completions/fvvqa
  fvvqa completion zsh > ~/.zfunc/_fvvqa
  fvvqa completion fish > ~/.config/fish/completions/fvvqa.fish

The folder must exist; zsh's must be in $fpath before compinit runs.
"""

from argparse import ArgumentParser, Namespace, _SubParsersAction
from pathlib import Path

from fvvqa.cli.terminal import show

_PATHS = {"DIR", "FILE", "FOLDER", "MANIFEST", "PICTURES", "RATINGS", "RECORDING", "SCORES"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("shell", choices=("bash", "zsh", "fish"), metavar="SHELL", help="bash, zsh or fish")


def run(options: Namespace) -> None:
    import shtab

    from fvvqa.metrics.framework.registry import all_metrics
    from fvvqa.training.registry import TRAINERS

    names = " ".join(all_metrics())
    comma_list = {
        "bash": "_fvvqa_metrics",
        "zsh": f"_sequence compadd - {names}",
        "fish": f"(__fish_complete_list , 'string split : {names.replace(' ', ':')}')",
    }
    preambles = {
        "bash": f'_fvvqa_metrics() {{ compgen -P "${{1%"${{1##*,}}"}}" -W "{names}" -- "${{1##*,}}"; }}',
        "zsh": "[[ $zsh_eval_context[-1] == file ]] && { compdef _shtab_fvvqa fvvqa; return }  # when sourced",
    }
    (commands,) = (action for action in options.parser._actions if isinstance(action, _SubParsersAction))
    for action in (action for command in commands.choices.values() for action in command._actions):
        if action.type is Path or action.metavar in _PATHS:
            action.complete = shtab.FILE
        elif action.metavar == "NAME,NAME":
            action.complete = comma_list
        elif action.dest in ("names", "metric"):
            action.choices = list(all_metrics() if action.dest == "names" else TRAINERS)
    show(shtab.complete(options.parser, options.shell, preamble=preambles.get(options.shell, "")))
