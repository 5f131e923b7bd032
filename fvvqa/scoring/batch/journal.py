"""The record of finished items: a line of JSON each, under a line that gives the format's version."""

import fcntl
import json
import math
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from fvvqa.errors import InputError, blaming
from fvvqa.scoring.batch.task import Outcome

SCHEMA = 1
_KIND = "fvvqa batch journal"
_HEADER = json.dumps({"kind": _KIND, "schema": SCHEMA}).encode() + b"\n"
_SYNC_SECONDS = 1.0


class Journal:
    """Locked while it is open. The system lifts the lock however the process ends."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.warnings: list[str] = []
        self._name = os.fspath(path)
        self._synced = -math.inf
        with blaming(self._name), ExitStack() as stack:
            if Path(path).exists() and not Path(path).is_file():
                raise InputError("a journal must be a plain file.")
            self._file = stack.enter_context(Path(path).open("a+b", buffering=0))
            self._lock()
            self._check_header()
            stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()

    def successes(self) -> Iterator[tuple[str, Outcome]]:
        """Each with its key. It cuts off a torn last line, so read them all before `add`."""
        damaged = 0
        with blaming(self._name), open(self._file.fileno(), "rb", closefd=False) as lines:
            lines.seek(0)
            lines.readline()
            for line in lines:
                if not line.endswith(b"\n"):
                    self._file.truncate(lines.tell() - len(line))
                elif (entry := _parse(line)) is None:
                    damaged += 1
                elif entry[1].error is None:
                    yield entry
        if damaged:
            self.warnings.append(f"{self._name}: {damaged} of its lines could not be read, and were passed over.")

    def add(self, key: str, distorted: str, outcome: Outcome) -> None:
        """The system has the line at once. Small items share the wait for the disk."""
        with blaming(self._name):
            self._write(json.dumps({"key": key, "distorted": distorted} | outcome._asdict()).encode() + b"\n")
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()

    def _lock(self) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("another batch is using this journal. Wait for it, or choose another output.") from None
        except OSError:
            self.warnings.append(f"{self._name}: its file system has no locks, so nothing keeps a second run out.")

    def _check_header(self) -> None:
        head = os.pread(self._file.fileno(), 4096, 0)
        if head != _HEADER and _HEADER.startswith(head):  # new, or torn in its first line
            self._write(_HEADER[len(head) :])
            return
        try:
            header = json.loads(head[: head.index(b"\n")])
        except (ValueError, RecursionError):
            header = None
        if not isinstance(header, dict) or header.get("kind") != _KIND:
            raise InputError("it is no journal of a batch. Remove it, or name another with --journal.")
        if header.get("schema") != SCHEMA:
            raise InputError(
                f"the journal has schema {header.get('schema')!r}; this release reads {SCHEMA}. "
                "Remove it to start again."
            )

    def _write(self, data: bytes) -> None:
        while data:
            data = data[self._file.write(data) :]


def _parse(line: bytes) -> tuple[str, Outcome] | None:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return None
    match entry:
        case {"key": str(key), "scores": dict(scores), "warnings": list(warnings), "error": str() | None as error}:
            finite = all(type(score) in (int, float) and abs(score) < math.inf for score in scores.values())
            if finite and (scores or error) and all(isinstance(warning, str) for warning in warnings):
                return key, Outcome(scores, warnings, error)
    return None
