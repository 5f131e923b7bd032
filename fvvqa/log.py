"""Warnings for Python programs. They go to the logger "fvvqa", which never turns them into exceptions."""

import logging
import sys
from collections.abc import Iterable, Iterator
from functools import lru_cache

from fvvqa.errors import printable

LOGGER = logging.getLogger("fvvqa")
NOTICES = LOGGER.getChild("notices")  # for what no result carries, which the command must show too


def log_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        LOGGER.warning("%s", warning)


class _UnlessConfigured(logging.Handler):
    """Writes each message to standard error once, unless the program has set up a handler of its own."""

    def emit(self, record: logging.LogRecord) -> None:
        if all(handler is self for handler in _handlers()):
            try:
                _write_once(record.getMessage())
            except (OSError, ValueError, AttributeError):  # there is no standard error
                self.handleError(record)


def _handlers() -> Iterator[logging.Handler]:
    logger: logging.Logger | None = LOGGER
    while logger:
        yield from logger.handlers
        logger = logger.parent if logger.propagate else None


@lru_cache(1024)
def _write_once(message: str) -> None:
    sys.stderr.write(f"fvvqa: warning: {printable(message)}\n")


LOGGER.addHandler(_UnlessConfigured(logging.WARNING))
