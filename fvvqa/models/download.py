"""Fetching official weights. Nothing else in the package downloads."""

import hashlib
import http.client
import os
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path

from fvvqa.errors import InputError, blaming
from fvvqa.models.weights import OfficialFile

_CHUNK = 1 << 18
_PATIENCE = 30  # seconds without a byte


def is_intact(path: Path, file: OfficialFile) -> bool:
    with blaming(str(path)):
        if not path.is_file() or path.stat().st_size != file.size:
            return False
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest() == file.sha256


def download(file: OfficialFile, folder: Path, progress: Callable[[int, int], object]) -> Path:
    """The file gets its name only once its digest is right. `progress` gets the bytes so far, and all."""
    path, partial, digest = folder / file.name, folder / f".{file.name}.{os.getpid()}.part", hashlib.sha256()
    with blaming(str(path)):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as stream:
                for chunk in _chunks(file):
                    stream.write(chunk)
                    digest.update(chunk)
                    progress(stream.tell(), file.size)
                received = stream.tell()
            if received < file.size:
                raise InputError(f"{file.url} gave {received:,} of {file.size:,} bytes. Try again.")
            if digest.hexdigest() != file.sha256:
                raise InputError(f"{file.url} gave another file: its SHA-256 is not {file.sha256}. Nothing was kept.")
            return partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def _chunks(file: OfficialFile) -> Iterator[bytes]:
    """At most one byte more than the file has."""
    try:
        with urllib.request.urlopen(file.url, timeout=_PATIENCE) as response:
            left = file.size + 1
            while chunk := response.read(min(left, _CHUNK)):
                left -= len(chunk)
                yield chunk
    except (OSError, ValueError, http.client.HTTPException) as error:
        if isinstance(error, urllib.error.HTTPError):
            error.close()
        reason = getattr(error, "reason", error)
        raise InputError(
            f"{file.url} could not be fetched ({reason}). Try again, or fetch it elsewhere and put it there."
        ) from error
