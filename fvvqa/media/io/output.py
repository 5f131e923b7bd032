"""Output files that are whole or absent."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from fvvqa.errors import InputError, blaming
from fvvqa.media.io import sequence

Content = bytes | str | Iterable[str]  # text may come in pieces


def check_ending(path: Path, endings: Collection[str]) -> str:
    """The one of these that chooses the file's format."""
    if (ending := path.suffix.lower()) not in endings:
        raise InputError(f"{path}: an output's name must end in one of {', '.join(endings)}.")
    return ending


def check_output(path: Path, inputs: Iterable[str | None]) -> None:
    """Refuse, before any work, a path that cannot be written or that is an input."""
    with blaming(str(path)):
        if path.is_dir():
            raise InputError("it is a folder, not a file to write.")
        if not path.parent.is_dir():
            raise InputError(f"there is no folder {path.parent} to write it in.")
        if not os.access(path.parent, os.W_OK):
            raise InputError("its folder may not be written to.")
        files = (file for source in inputs if source for file in sequence.files_behind(source))
        if path.exists() and any(map(path.samefile, files)):
            raise InputError("it is an input too, and would be overwritten. Choose another name.")


def write_whole(contents: Mapping[Path, Content]) -> None:
    """Write all of the files or none."""
    with whole_files() as drafts:
        for path, content in contents.items():
            with blaming(str(path)), drafts.draft(path).open("wb") as file:
                pieces = [content] if isinstance(content, bytes | str) else content
                file.writelines(piece.encode() if isinstance(piece, str) else piece for piece in pieces)


class Drafts:
    """Files written under other names, which all take their own when the work has succeeded."""

    def __init__(self) -> None:
        self.targets: dict[Path, Path] = {}

    def draft(self, path: Path) -> Path:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            return path
        target = path.resolve()
        # Not by the process's number, which threads share, and so do containers on one storage.
        draft = target.with_name(f".{os.urandom(8).hex()}.part{target.suffix}")
        self.targets[draft] = target
        return draft


@contextmanager
def whole_files() -> Iterator[Drafts]:
    drafts = Drafts()
    try:
        yield drafts
        for draft, target in drafts.targets.items():
            with blaming(str(target)):
                draft.replace(target)
    finally:
        for draft in drafts.targets:
            draft.unlink(missing_ok=True)
