"""Telling whether an input has changed, without reading it."""

import os

from fvvqa.media.io.sequence import files_behind

Fingerprint = list[tuple[str, str, int, int, int]]


def fingerprint(source: str) -> Fingerprint | None:
    """None for a pipe, and for what cannot be found.

    The name counts, since it may state a raw format. So does the time of the last change of status: raw clips of one
    length have one size, and `cp -p` keeps the time of writing.
    """
    try:
        found = {file: file.stat() for file in files_behind(source)}
    except OSError:
        return None
    return [(f.name, os.path.realpath(f), s.st_size, s.st_mtime_ns, s.st_ctime_ns) for f, s in found.items()] or None
