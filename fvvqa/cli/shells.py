"""Completion scripts, in the language of each shell."""

import re
from collections.abc import Iterable, Sequence
from shlex import quote
from typing import NamedTuple


class Argument(NamedTuple):
    spellings: Sequence[str]  # none if it is positional
    summary: str
    value_count: int
    words: Sequence[str]  # that a value may be
    is_list: bool  # of such words, with commas
    is_path: bool


class Command(NamedTuple):
    name: str
    summary: str
    arguments: Sequence[Argument]

    @property
    def flags(self) -> list[Argument]:
        return [argument for argument in self.arguments if argument.spellings]

    @property
    def operands(self) -> Argument:
        """All that its positional arguments take."""
        positional = [argument for argument in self.arguments if not argument.spellings]
        words = [word for argument in positional for word in argument.words]
        return Argument((), "", 1, words, is_list=False, is_path=any(argument.is_path for argument in positional))


_BASH = """\
_fvvqa() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD-1]} command=${COMP_WORDS[1]}
    local words= paths= listed=
    [[ $before == = ]] && before=${COMP_WORDS[COMP_CWORD-2]}
    [[ $word == = ]] && word=
    ((COMP_CWORD == 1)) && command=
    [[ $word == -* ]] && before=-
    case "$command $before" in
%s
    esac
    COMPREPLY=($(compgen -P "$listed" -W "$words" -- "${word#"$listed"}"))
    [[ $paths ]] || compopt +o default 2>/dev/null
}
complete -o default -F _fvvqa fvvqa
"""

_ZSH = """\
#compdef fvvqa
_fvvqa() {
    if ((CURRENT == 2)); then
        local -a commands=(
%s
        )
        _describe command commands
        return
    fi
    shift words
    ((CURRENT--))
    case $words[1] in
%s
    esac
}
if [[ $funcstack[1] == _fvvqa ]]; then _fvvqa "$@"; else compdef _fvvqa fvvqa; fi
"""


def bash(flags: Sequence[Argument], commands: Sequence[Command]) -> str:
    def offer(value: Argument) -> str:
        listed = ' listed=${word%"${word##*,}"}' * value.is_list
        return f"words={quote(' '.join(value.words))}{listed}{' paths=1' * value.is_path}"

    def spellings(flags: Iterable[Argument]) -> str:
        return quote(" ".join(spelling for flag in flags for spelling in flag.spellings))

    cases = {"' -'": f"words={spellings(flags)}", "' '*": f"words='{' '.join(each.name for each in commands)}'"}
    for command in commands:
        cases[f"'{command.name} -'"] = f"words={spellings(command.flags)}"
        for flag in command.flags:
            if flag.value_count:
                cases["|".join(f"'{command.name} {spelling}'" for spelling in flag.spellings)] = offer(flag)
        cases[f"'{command.name} '*"] = offer(command.operands)
    return _BASH % "\n".join(f"        {pattern}) {action} ;;" for pattern, action in cases.items())


def zsh(flags: Sequence[Argument], commands: Sequence[Command]) -> str:
    def offer(value: Argument) -> str:
        words = " ".join(value.words)
        if value.is_list:
            return f":value:_sequence compadd - {words}"
        if value.is_path:
            return f':value:_alternative "words:word:({words})" "files:file:_files"' if words else ":file:_files"
        return f":value:({words})" if words else ":value: "

    def case(command: Command) -> str:
        specifications = [f"*{offer(command.operands)}"] if command.operands.words or command.operands.is_path else []
        for flag in command.flags:
            summary = re.sub(r"[][\\:]", r"\\\g<0>", flag.summary)
            specifications += [f"*{spelling}[{summary}]{offer(flag) * flag.value_count}" for spelling in flag.spellings]
        return " \\\n            ".join([f"        {command.name}) _arguments", *map(quote, specifications)]) + " ;;"

    first = [(each.name, each.summary) for each in commands] + [(flag.spellings[-1], flag.summary) for flag in flags]
    described = "\n".join(f"            {quote(f'{name}:{summary}')}" for name, summary in first)
    return _ZSH % (described, "\n".join(map(case, commands)))


def fish(flags: Sequence[Argument], commands: Sequence[Command]) -> str:
    def offer(value: Argument) -> str:
        words = " ".join(value.words)
        if value.is_list:
            words = f'(__fish_complete_list , \'string split " " "{words}"\')'
        return f" -a {quote(words)}" * bool(words) + " -F" * value.is_path

    def rule(flag: Argument) -> str:
        names = "".join(f" -l {name[2:]}" if name.startswith("--") else f" -s {name[1:]}" for name in flag.spellings)
        value = f"{' -r' if flag.is_path else ' -x'}{offer(flag)}" if flag.value_count else ""
        return f"{names}{value} -d {quote(flag.summary)}"

    first = "complete -c fvvqa -n __fish_use_subcommand"
    lines = ["complete -c fvvqa -f", *(first + rule(flag) for flag in flags)]
    for command in commands:
        within = f"complete -c fvvqa -n 'contains -- {command.name} (commandline -opc)[2]'"
        lines.append(f"{first} -a {command.name} -d {quote(command.summary)}")
        lines += [within + rest for rest in (offer(command.operands), *map(rule, command.flags)) if rest]
    return "\n".join(lines)


SCRIPTS = {"bash": bash, "zsh": zsh, "fish": fish}
