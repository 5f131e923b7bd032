"""The values of QMIV's keys, read as QMIV reads them."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress

from fvvqa.cli.qmiv.arguments import KEYS
from fvvqa.cli.qmiv.config import Keys
from fvvqa.errors import InputError

_LEADING_DIGITS = re.compile(r"\s*[-+]?\d{1,18}", re.ASCII)


def named(flag: str) -> str:
    return f"{KEYS[flag]} ({flag})"


class Values:
    """By short flag."""

    def __init__(self, keys: Keys, warn: Callable[[str], None]) -> None:
        self._keys, self.warn = keys, warn

    def __contains__(self, flag: str) -> bool:
        return KEYS[flag] in self._keys

    def listed(self, flag: str) -> list[str]:
        return self._keys.get(KEYS[flag], [])

    def text(self, flag: str, default: str = "") -> str:
        values = self.listed(flag)
        if flag in self and not values:
            self.warn(f"{named(flag)} has no value, and so keeps its default, as in QMIV.")
        if values[1:]:
            self.warn(f"of {named(flag)} only {values[0]!r} is used, as in QMIV. A value with a comma needs quotes.")
        return values[0] if values else default

    def choice(self, flag: str, default: str, choices: Collection[str], *, any_case: bool = False) -> str:
        text = self.text(flag, default)
        for choice in choices:
            if text == choice or (any_case and text.lower() == choice.lower()):
                return choice
        raise InputError(f"{named(flag)} must be one of {', '.join(choices)}, not {text!r}.")

    def integer(self, flag: str, default: int, least: int | None = None, most: int | None = None) -> int:
        number = self._leading_integer(flag, self.text(flag, str(default)))
        if least is not None and (number < least or (most is not None and number > most)):
            bounds = f"at least {least}" if most is None else f"{least} to {most}"
            raise InputError(f"{named(flag)} must be {bounds}, not {number}.")
        return number

    def fields(self, flag: str, default: str) -> list[str]:
        """The four of "Y:Cb:Cr:0"."""
        text = self.text(flag, default)
        fields = [field.strip() for field in text.split(":")]
        if len(fields) == 3:
            self.warn(f"{named(flag)} was taken as {text}:0. With three fields, QMIV's values are meaningless.")
            fields.append("0")
        if len(fields) != 4:
            raise InputError(f"{named(flag)} must have four fields, like {default}, not {text!r}.")
        return fields

    def weights(self, flag: str, most: int) -> list[int]:
        weights = [self._leading_integer(flag, field) for field in self.fields(flag, "4:1:1:0")]
        if not (any(weights[:3]) and all(0 <= weight <= most for weight in weights)):
            raise InputError(f"{named(flag)} must be from 0 to {most} and not all 0, not {self.text(flag)}.")
        return weights

    def shares(self, flag: str, default: str) -> list[float]:
        with suppress(ValueError):
            shares = list(map(float, self.fields(flag, default)))
            if all(share >= 0 for share in shares):
                return [min(share, 1) for share in shares]
        raise InputError(f"{named(flag)} must be four numbers from 0 up, like {default}, not {self.text(flag)!r}.")

    def _leading_integer(self, flag: str, text: str) -> int:
        match = _LEADING_DIGITS.match(text)
        number = int(match[0]) if match else 0
        if not match or text[match.end() :].strip():
            self.warn(f"{text!r} in {named(flag)} is read as {number}, as in QMIV.")
        return number
