"""Workers on this machine."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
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


def score_locally(runs: Iterable[Sequence[Task]], workers: int, record: Callable[[int, Outcome], None]) -> None:
    """Record each row's outcome as it comes. No worker is left when this returns or raises."""
    queues = _Queues(runs, workers)
    busy: dict[Any, int] = {}  # each worker's queue
    with ExitStack() as reap, ExitStack() as kill:
        for queue in range(workers):
            queues.prepare()
            if first := queues.take(queue):
                worker = Worker()
                reap.callback(worker.close)
                kill.callback(worker.kill)
                worker.begin(first)
                busy[worker] = queue
        while busy:
            queues.prepare()
            ready: list[Any] = wait(list(busy))
            for worker in ready:
                if (outcome := worker.collect()) is None:
                    continue
                row = worker.task.row
                if task := queues.take(busy[worker]):  # first, so that the worker does not wait for the journal
                    worker.begin(task)
                else:
                    del busy[worker]
                    worker.kill()  # its memory may serve the others
                record(row, outcome)
                queues.prepare()


class _Queues:
    """A worker goes through a run of tasks by itself. When no run is left, it helps the one that has the most to do."""

    def __init__(self, runs: Iterable[Sequence[Task]], workers: int) -> None:
        self._runs, self._queues = iter(runs), [deque[Task]() for _ in range(workers)]
        self._upcoming: Sequence[Task] = ()

    def prepare(self) -> None:
        """Fetch the next run, which reads its files, while no worker waits for it."""
        self._upcoming = self._upcoming or next(self._runs, ())

    def take(self, queue: int) -> Task | None:
        if not (own := self._queues[queue]):
            own.extend(self._upcoming)
            self._upcoming = ()
        if own:
            return own.popleft()
        return longest.pop() if (longest := max(self._queues, key=len)) else None
