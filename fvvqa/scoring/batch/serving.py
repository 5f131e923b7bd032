"""A worker's life: it says its version, then answers each task, until its parent hangs up or dies."""

import os
import signal
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from fvvqa import memory
from fvvqa._version import __version__
from fvvqa.errors import InputError
from fvvqa.neighbours import as_keywords
from fvvqa.scoring.batch.task import Outcome, Task, failure
from fvvqa.scoring.clips import score


def serve(descriptor: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
    threading.Thread(target=_die_with, args=[os.getppid()], daemon=True).start()
    with Connection(descriptor) as parent, suppress(EOFError, ConnectionError):
        parent.send(__version__)
        while True:
            parent.send(_answer(parent.recv()))


def _die_with(parent: int) -> None:
    """Exit if the parent is killed, without finishing an item that may take hours."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _answer(task: Task) -> Outcome:
    name = task.arguments["distorted"]
    try:
        if not all(Path(path).is_absolute() for path in task.paths):
            os.chdir(task.folder)
        result = score(**as_keywords(task.arguments))
    except Exception as error:  # even a bug must fail only this item
        if memory.is_exhaustion(error):
            return failure(f"{name}: {memory.exhausted('--workers or --threads')}")
        if isinstance(error, InputError):
            return failure(str(error))
        return failure(f"{name}: scoring it failed with {type(error).__name__}: {error}")
    parts = {part: pooled["mean"] for part, pooled in result.pooled_metrics.items()} if task.parts else {}
    return Outcome({metric: float(value) for metric, value in (parts | result.scores).items()}, result.warnings)
