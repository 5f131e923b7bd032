"""A parser that answers a slip with the line that was probably meant."""

import shlex
import sys
from argparse import Action, ArgumentParser, Namespace, _SubParsersAction
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NoReturn

from fvvqa.cli.terminal import warn
from fvvqa.errors import InputError


class _StoreLast(Action):
    def __call__(self, parser: ArgumentParser, options: Namespace, value: Any, flag: str | None = None) -> None:
        given = vars(options).setdefault("given", set())
        if self.dest in given:
            warn([f"{flag} is given more than once: {value} replaces {getattr(options, self.dest)}."])
        given.add(self.dest)
        setattr(options, self.dest, value)


class Parser(ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        # No abbreviations: a flag added later would break a script that used one.
        super().__init__(allow_abbrev=False, **keywords)
        self.register("action", None, _StoreLast)

    def error(self, message: str) -> NoReturn:
        if message.endswith("-h/--height: expected one argument"):
            self.print_help()
            sys.exit()
        raise InputError(f"{message}. See {self.prog} --help.")

    def parse(self, words: Sequence[str]) -> Namespace:
        try:
            return self.parse_args(words)
        except InputError as error:
            (commands,) = (action.choices for action in self._actions if isinstance(action, _SubParsersAction))
            name, *rest = _with_command(list(words), commands)
            meant = [name, *(_with_flags(rest, commands[name]) if name in commands else rest)]
            if meant == list(words):
                raise
            cause = str(error).rpartition(". See ")[0] if words[0] in commands else f"{words[0]} is not a command"
            raise InputError(f"{cause}. Did you mean: {self.prog} {shlex.join(meant)}") from None


def _with_command(words: list[str], commands: dict[str, ArgumentParser]) -> list[str]:
    first, *rest = words
    if first == "help":
        return [*rest, "--help"]
    unclaimed = (word for before, word in pairwise(["", *words]) if before not in ("-m", "--metrics"))
    if name := next((word for word in unclaimed if word in commands), None):
        words.remove(name)
        return [name, *words]
    if "." not in first and (name := _nearest(first, [*commands, "--version", "--help"])):
        return [name, *rest]
    flags = {word.partition("=")[0] for word in words if _is_flag(word)}
    if flags or "." in first:
        name = max(commands, key=lambda name: len(flags & commands[name]._option_string_actions.keys()))
        return [name, *words] if _is_flag(first) or "." in first else words
    return words


def _with_flags(words: list[str], command: ArgumentParser) -> list[str]:
    """Corrects misspelt flags, and gives flags to the values that lack them."""
    known, given, loose, values_due = command._option_string_actions, set(), [], 0
    for index, word in enumerate(words):
        if _is_flag(word):
            flag, equals, value = word.partition("=")
            if not (flag := flag if flag in known else _nearest(flag, known) or ""):
                return words
            words[index] = flag + equals + value
            given.add(action := known[flag])
            values_due = 0 if equals else action.nargs if isinstance(action.nargs, int) else 1
        elif values_due:
            values_due -= 1
        else:
            loose.append(index)
    positional = [action for action in command._actions if not action.option_strings]
    if len(loose) > len(positional) and all(action.nargs != "*" for action in positional):
        flags = ["-r", "-d"] if "-d" in known else ["--view", "--depth", "--target", "-o"]
        flags = [flag for flag in flags if flag in known and known[flag] not in given]
        loose = loose if "-d" in known else loose[len(positional) :]
        if len(loose) <= len(flags):
            for index, flag in zip(reversed(loose), reversed(flags), strict=False):
                words.insert(index, flag)
    return words


def _is_flag(word: str) -> bool:
    return word.startswith("-") and word.lstrip("-")[:1].isalpha()


def _nearest(word: str, known: Iterable[str]) -> str | None:
    from difflib import get_close_matches

    bare, names = word.lstrip("-").lower(), {name.lstrip("-"): name for name in known}
    longer = sorted((name for name in names if len(bare) > 2 and name.startswith(bare)), key=len)
    return next((names[name] for name in longer or get_close_matches(bare, names, cutoff=0.75)), None)
