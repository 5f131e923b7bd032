"""QMIV's check of the flags against what a file's name, or else its folder, says."""

import re
from collections.abc import Iterator
from pathlib import Path

from fvvqa.cli.qmiv.inputs import Sequence

_DEEP = "(9|10|12|14|16)[lb]e"
# For each key, in order of precedence: a pattern, and what it states.
_STATEMENTS = {
    "PictureSize": [(r".*(?<!\d)0*(\d+)[xX]0*(\d+)", r"\1x\2")],
    "BitDepth": [
        (rf"yuv(?:42[02]|444)p{_DEEP}", r"\1"),
        (rf"gray{_DEEP}", r"\1"),
        (r"_0*(\d+)bps", r"\1"),
        (r"yuv(?:42[02]|444)p", "8"),
    ],
    "ChromaFormat": [
        (rf"yuv(42[02]|444)p{_DEEP}", r"\1"),
        (rf"gray{_DEEP}", "400"),
        (r"(?:cf|CF)(400|42[02]|444)_", r"\1"),
        (r"yuv(42[02]|444)p", r"\1"),
    ],
}


def contradictions(sequence: Sequence) -> Iterator[str]:
    path, (width, height) = Path(sequence.path), sequence.size
    given = {"PictureSize": f"{width}x{height}", "BitDepth": str(sequence.bits), "ChromaFormat": sequence.chroma}
    for key, patterns in _STATEMENTS.items():
        stated = [
            match.expand(value)
            for text in (path.name, str(path.parent))
            for pattern, value in patterns
            if (match := re.search(pattern, text))
        ]
        if stated and stated[0] != given[key]:
            yield f"{sequence.path}: its path says {key}={stated[0]}, but it is read with {key}={given[key]}."
