"""How the readers of stills refuse a file that is not damaged."""

from fvvqa.errors import InputError


class SeveralPicturesError(Exception):
    """The file holds more than one main picture."""


def unsupported(what: str) -> InputError:
    return InputError(f"{what} is unsupported. Convert the file to PNG, or for floats to PFM.")
