"""Keeps what picture libraries print or log from the user. The readers give the error, in one line."""

import ctypes
import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TextIO

from fvvqa.media.override import Override

_LOGGERS = ("imagecodecs", "tifffile")


def _not_ours(record: logging.LogRecord) -> bool:
    return not _LOGS.in_this_thread()


def _filter_logs() -> None:
    for name in _LOGGERS:
        logging.getLogger(name).addFilter(_not_ours)


@cache
def _c_streams() -> tuple[ctypes.c_void_p, int | None]:
    """C's variable `stderr`, and a stream to nowhere. In glibc and on macOS, a program may set that variable."""
    libc = ctypes.CDLL(None)
    if not (hasattr(libc, "gnu_get_libc_version") or sys.platform == "darwin"):
        return ctypes.c_void_p(), None
    libc.fopen.restype = ctypes.c_void_p
    variable = ctypes.c_void_p.in_dll(libc, "__stderrp" if sys.platform == "darwin" else "stderr")
    return variable, libc.fopen(os.fsencode(os.devnull), b"we")


def _set_c_stderr(stream: int | None) -> int | None:
    """The descriptor stays as it is, so that Python and child processes still reach it."""
    variable, _ = _c_streams()
    before, variable.value = variable.value, stream or variable.value
    return before


class _Output:
    """Stands in for `sys.stdout`, and passes on what other threads write."""

    def __init__(self) -> None:
        self.stream: TextIO = sys.stdout

    def write(self, text: str) -> int:
        if not _PRINTS.in_this_thread():
            return self.stream.write(text) if self.stream else 0
        _printed[threading.get_ident()].append(text)
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


def _divert_stdout() -> None:
    if sys.stdout is not _OUTPUT:
        _OUTPUT.stream, sys.stdout = sys.stdout, _OUTPUT


def _restore_stdout(_: None) -> None:
    if sys.stdout is _OUTPUT:
        sys.stdout = _OUTPUT.stream


_OUTPUT = _Output()  # never freed, since `print` may be using it without a reference of its own
_printed: dict[int, list[str]] = {}
_LOGS = Override(_filter_logs, lambda _: None)
_C_ERRORS = Override(lambda: _set_c_stderr(_c_streams()[1]), _set_c_stderr)
_PRINTS = Override(_divert_stdout, _restore_stdout)


@contextmanager
def libraries() -> Iterator[None]:
    """Drops this thread's records of the libraries' loggers, and what C code writes to `stderr`."""
    with _LOGS, _C_ERRORS:
        yield


@contextmanager
def printed() -> Iterator[list[str]]:
    """Collects what this thread prints."""
    texts = _printed[threading.get_ident()] = []
    try:
        with _PRINTS:
            yield texts
    finally:
        del _printed[threading.get_ident()]
