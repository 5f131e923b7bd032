"""Standard output for results; standard error for everything else."""

import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager

from fvvqa.errors import blaming, printable


def replace_closed_streams() -> None:
    """Python gives None for a stream that the caller closed. Messages then go nowhere, and results fail."""
    sys.stdout = sys.stdout or os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    sys.stderr = sys.stderr or os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")


def show(text: str) -> None:
    with blaming("standard output"):
        try:
            encoding = sys.stdout.encoding or "utf-8"
            print(text.rstrip("\n").encode(encoding, "backslashreplace").decode(encoding), flush=True)
        except OSError:
            abandon_standard_output()
            raise


def abandon_standard_output() -> None:
    """Or Python would try to write the rest as it exits, and complain again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"warning: {warning}")


@contextmanager
def showing_notices() -> Iterator[None]:
    """Of the log, only these: a command prints the warnings of its result itself."""
    import logging

    from fvvqa.log import LOGGER, NOTICES

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.name == NOTICES.name:
                warn([record.getMessage()])

    LOGGER.addHandler(handler := Handler())
    try:
        yield
    finally:
        LOGGER.removeHandler(handler)


@contextmanager
def progress_bar(label: str, *, quiet: bool = False) -> Iterator[Callable[[int, int | None], None]]:
    """A callback that draws a bar on a terminal, unless the first step is also the last."""
    bar = None

    def advance(done: int, total: int | None) -> None:
        nonlocal bar
        if quiet or total == 1 or not sys.stderr.isatty():
            return
        if bar is None:
            from rich import console, progress

            columns = (
                label,
                progress.BarColumn(),
                progress.MofNCompleteColumn(),
                progress.TimeRemainingColumn(),
            )
            bar = progress.Progress(
                *columns,
                console=console.Console(stderr=True),
                transient=True,
                redirect_stdout=False,
                speed_estimate_period=math.inf,  # or steps of over 30 s would give no time left
            )
            stack.enter_context(bar).add_task(label, total=total, completed=done)
        bar.update(bar.task_ids[0], completed=done)

    with ExitStack() as stack:
        yield advance
