"""Workers on this machine."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from multiprocessing.connection import wait
from typing import Any

from fvvqa.scoring.batch.task import Outcome, Task
from fvvqa.scoring.batch.worker import Worker
from fvvqa.scoring.cores import usable_cores
from fvvqa.scoring.plan import thread_count


def share_cores(items: int, workers: int | None, threads: int | None) -> tuple[int, int]:
    """The workers, and the threads of each. Items run side by side better than frames do, so workers come first."""
    if workers:
        return min(workers, items), threads or 1
    cores = usable_cores()
    workers = max(1, min(cores // (threads or 1), items))
    return workers, threads or min(cores // workers, thread_count(None))


def score_locally(tasks: Iterable[Task], workers: int, record: Callable[[int, Outcome], None]) -> None:
    """Record each row's outcome as it comes. No worker is left when this returns or raises."""
    waiting = iter(tasks)
    busy: list[Any] = []
    with ExitStack() as reap, ExitStack() as kill:
        for _, first in zip(range(workers), waiting, strict=False):
            worker = Worker()
            reap.callback(worker.close)
            kill.callback(worker.kill)
            worker.begin(first)
            busy.append(worker)
        upcoming = next(waiting, None)
        while busy:
            ready: list[Any] = wait(busy)
            for worker in ready:
                if (outcome := worker.collect()) is None:
                    continue
                row = worker.task.row
                if upcoming:  # first, so that the worker waits neither for the journal nor for the next task's files
                    worker.begin(upcoming)
                else:
                    busy.remove(worker)
                    worker.kill()  # its memory may serve the others
                record(row, outcome)
                upcoming = next(waiting, None)
