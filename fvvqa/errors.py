"""The one exception that bad input raises."""

from collections.abc import Iterable


class InputError(ValueError):
    """A file, array or option that cannot be used. The message names it, the cause and the way out."""

    __module__ = "fvvqa"


class blaming:  # noqa: N801
    """Puts a name in front of the input and system errors raised in its `with` block."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError):
            raise InputError(f"{self._name}: {error}") from error.__cause__
        if isinstance(error, OSError):
            raise InputError(f"{self._name}: {(error.strerror or str(error)).lower()}.") from error


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not in a list, with the likeliest meaning."""
    from difflib import get_close_matches

    known = list(known)
    guess = "".join(f" Did you mean {match}?" for match in get_close_matches(str(name).lower(), known, n=1))
    return InputError(f"unknown {kind} {name!r}.{guess} Choose from: {', '.join(known)}.")


def printable(text: str) -> str:
    """With control characters and undecodable bytes written out as escapes."""
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)
