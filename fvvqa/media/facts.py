"""What a reader learns about its input."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path

from fvvqa.media.io.read_ahead import in_turn


@dataclass
class Facts:
    """A reader fills these in before it gives its first frame."""

    name: str
    container: str = "array"
    pix_fmt: str | None = None
    codec: str | None = None
    count: int | None = None  # frames, where that is certain
    estimate: int | None = None  # frames, where a header says so
    rate: Fraction | None = None
    files: Sequence[Path] = ()  # of a sequence
    warnings: dict[str, None] = field(default_factory=dict)  # an ordered set

    def warn(self, message: str) -> None:
        in_turn(partial(self.warnings.setdefault, f"{self.name}: {message}"))
