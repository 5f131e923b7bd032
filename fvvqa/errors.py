"""The one exception that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file, array or option that cannot be used. The message names it, the cause and the way out."""

    __module__ = "fvvqa"


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Put `name` in front of the input and system errors raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except OSError as error:
        raise InputError(f"{name}: {(error.strerror or str(error)).lower()}.") from error


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not in a list, with the likeliest meaning."""
    from difflib import get_close_matches

    known = list(known)
    guess = "".join(f" Did you mean {match}?" for match in get_close_matches(str(name).lower(), known, n=1))
    return InputError(f"unknown {kind} {name!r}.{guess} Choose from: {', '.join(known)}.")
