"""Picture sequences: a folder, a glob, or a pattern like `frame%04d.png`."""

import glob
import os
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from itertools import pairwise
from pathlib import Path

from fvvqa._typing import Warn
from fvvqa.errors import InputError
from fvvqa.media.io import names
from fvvqa.media.io.stills import FFMPEG_SUFFIXES, SUFFIXES

SEPARATE_VIEWS = "If these are separate views and no clip, add --views, or use fvvqa batch."
NUMBER_FIELD = re.compile(r"%(0?\d*)d")


def is_sequence(path: str) -> bool:
    if Path(path).exists():
        return Path(path).is_dir()
    return bool(NUMBER_FIELD.search(Path(path).name)) or glob.escape(path) != path


def pictures_of(path: str) -> list[Path]:
    """In natural order, whatever their letter case. Other files are passed over."""
    files = [file for file in _candidates(path) if not file.name.startswith(".")]
    files = [file for file in files if file.is_file() or not file.exists()]  # a broken link is a lost frame
    pictures = [file for file in files if file.suffix.lower() in SUFFIXES]
    pictures = pictures or [file for file in files if file.suffix.lower() in FFMPEG_SUFFIXES]
    if not pictures:
        if not Path(path).is_dir():
            raise InputError("there is no such file, and it matches no pictures as a pattern: nothing to score.")
        raise InputError("there are no pictures there: nothing to score. For a folder of clips there is fvvqa batch.")
    return sorted(pictures, key=natural_order)


def files_of(path: str, warn: Warn) -> list[Path]:
    """The frames of a clip: those of the pictures that make a series."""
    pictures = _main_series(pictures_of(path), warn)
    numbers = _frame_numbers(pictures)
    if numbers is None:
        doubt = f"no one number counts its pictures from {pictures[0].name} to {pictures[-1].name}"
        if Path(path).is_dir():
            advice = f"Pick one with a pattern, or all with '*'. {SEPARATE_VIEWS}"
            raise InputError(f"{doubt}, so it seems to hold several sequences. {advice}")
        warn(f"{doubt}, so it may hold several sequences. They were read as one. {SEPARATE_VIEWS}")
        return pictures
    if gap := gap_in(pictures):
        warn(f"{gap}. {SEPARATE_VIEWS}")
    return pictures


def gap_in(pictures: Sequence[Path]) -> str | None:
    numbers = _frame_numbers(pictures) if len(pictures) > 1 else None
    if not (gaps := [(before, after) for before, after in pairwise(numbers or ()) if after > before + 1]):
        return None
    more = f", the first of {len(gaps)} jumps" if len(gaps) > 1 else ""
    return f"there is a gap in its numbering: it jumps from {gaps[0][0]} to {gaps[0][1]}{more}"


def files_behind(path: str) -> list[Path]:
    """The regular files that an input is read from. A pipe has none, nor has an input that cannot be found."""
    try:
        if (file := Path(path)).is_file():
            return [file]
        return list(filter(Path.exists, pictures_of(path))) if is_sequence(path) else []
    except (InputError, OSError):
        return []


def _candidates(path: str) -> list[Path]:
    pattern = Path(path)
    if pattern.is_dir():
        return list(pattern.iterdir())
    if field := NUMBER_FIELD.search(pattern.name):
        before, after = map(re.escape, (pattern.name[: field.start()], pattern.name[field.end() :]))
        return [file for file in pattern.parent.iterdir() if re.fullmatch(rf"(?i){before}\d+{after}", file.name)]
    folders = [pattern.parent] if pattern.parent.is_dir() else map(Path, glob.glob(str(pattern.parent)))  # noqa: PTH207
    return [
        file
        for folder in filter(Path.is_dir, folders)
        for file in folder.iterdir()
        if fnmatchcase(file.name.lower(), pattern.name.lower())
    ]


def _frame_numbers(pictures: Sequence[Path]) -> list[int] | None:
    """The last of the numbers in the paths that differs for each. `cam0_00.png` to `cam1_99.png` have none."""
    shared = os.path.commonpath([file.absolute().parent for file in pictures])
    numbers = [re.findall(r"\d+", str(file.absolute().relative_to(shared)))[::-1] for file in pictures]
    fields = [[int(digits) for digits in field] for field in zip(*numbers, strict=False)]
    return next((field for field in fields if len(set(field)) == len(field)), None) if fields else []


def natural_order(file: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"(\d+)", str(file).lower())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)], str(file)


def _main_series(pictures: list[Path], warn: Warn) -> list[Path]:
    """Names that differ only in their numbers make a series; a lone `preview.png` beside one is no frame of it."""
    series: dict[str, list[Path]] = {}
    for file in pictures:
        series.setdefault(re.sub(r"\d+", "#", file.name.lower()), []).append(file)
    longer = [files for files in series.values() if len(files) > 1]
    if len(longer) > 1:
        raise InputError(
            f"it holds several sequences, such as {longer[0][0].name} and {longer[1][0].name}. "
            f"Pick one with a pattern like 'frame*.png'. {SEPARATE_VIEWS}"
        )
    if len(series) == 1:
        return pictures
    if not longer:
        warn(
            f"its pictures, such as {pictures[0].name} and {pictures[1].name}, are not named as frames, but were read "
            f"as one clip in the order of their names. {SEPARATE_VIEWS}"
        )
        return pictures
    strays = [files[0] for files in series.values() if len(files) == 1]
    warn(f"pictures outside the sequence were left out: {names.some(strays)}. {SEPARATE_VIEWS}")
    return longer[0]
