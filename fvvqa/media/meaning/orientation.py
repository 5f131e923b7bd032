"""Turning a stored picture into the one displayed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from fvvqa.errors import InputError

if TYPE_CHECKING:
    from fvvqa._typing import Array

_DESCRIPTIONS = (
    None,
    "mirrored",
    "flipped upside down",
    "turned by 180 degrees",
    "transposed",
    "turned clockwise",
    "turned anticlockwise",
    "transposed about the other diagonal",
)


class Orientation(NamedTuple):
    """The steps, in their order."""

    transpose: bool = False
    flip_rows: bool = False
    flip_columns: bool = False

    @classmethod
    def of_display_matrix(cls, matrix: Sequence[int]) -> Orientation:
        """FFmpeg's matrix takes the stored (x, y) to (a x + c y, b x + d y)."""
        a, b, _, c, d = matrix[:5]
        if b == c == 0:
            return cls(False, d < 0, a < 0)
        if a == d == 0:
            return cls(True, b < 0, c < 0)
        raise InputError("it is to be displayed at an angle that is no multiple of 90 degrees.")

    @classmethod
    def of_exif(cls, tag: int) -> Orientation:
        return cls(5 <= tag <= 8, tag in (3, 4, 7, 8), tag in (2, 3, 6, 7))

    @property
    def description(self) -> str | None:
        return _DESCRIPTIONS[4 * self.transpose + 2 * self.flip_rows + self.flip_columns]

    def undo(self, picture: Array) -> Array:
        unflipped = picture[:: -1 if self.flip_rows else 1, :: -1 if self.flip_columns else 1]
        return unflipped.swapaxes(0, 1) if self.transpose else unflipped

    def apply(self, picture: Array) -> Array:
        if not any(self):
            return picture
        if self.transpose:
            picture = picture.swapaxes(0, 1)
        return picture[:: -1 if self.flip_rows else 1, :: -1 if self.flip_columns else 1].copy()
