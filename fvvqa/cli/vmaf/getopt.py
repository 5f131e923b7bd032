"""A command line as GNU's `getopt_long` reads it. Python's `getopt` stops at an unknown flag, where GNU's goes on."""

from collections.abc import Callable, Iterator, Mapping, Sequence


def flags(
    arguments: Sequence[str], takes_value: Mapping[str, bool], letters: Mapping[str, str], warn: Callable[[str], None]
) -> Iterator[tuple[str, str]]:
    """Each flag's long name and its value. What is passed over is warned of."""
    words = iter(arguments)
    for word in words:
        if word == "--":
            break
        for typed, name, value in _in_word(word, takes_value, letters):
            if name is None:
                warn(f"{typed} is no flag of vmaf, or is short for several, and was ignored.")
            elif not takes_value[name] and value is not None:
                warn(f"{typed} takes no value, and was ignored.")
            elif takes_value[name] and value is None and (value := next(words, None)) is None:
                warn(f"{typed} lacks its value, and was ignored.")
            else:
                yield name, value or ""
    for word in words:
        warn(f"{word} comes after --, and was ignored.")


def _in_word(
    word: str, takes_value: Mapping[str, bool], letters: Mapping[str, str]
) -> Iterator[tuple[str, str | None, str | None]]:
    """Each flag as it was typed, its name if it is known, and the value that is attached to it."""
    if word.startswith("--"):
        typed, equals, value = word.partition("=")
        names = (
            [typed[2:]] if typed[2:] in takes_value else [each for each in takes_value if each.startswith(typed[2:])]
        )
        yield typed, names[0] if len(names) == 1 else None, value if equals else None
    elif word.startswith("-") and len(word) > 1:
        for end, letter in enumerate(word[1:], 2):
            if (name := letters.get(letter)) and takes_value[name]:
                yield f"-{letter}", name, word[end:] or None
                return
            yield f"-{letter}", name, None
    else:
        yield word, None, None
