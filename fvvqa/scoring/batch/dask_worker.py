"""What runs on a worker of a Dask cluster.

A Dask task passes its item to a `Worker` process and waits. So a crash costs Dask no worker and no other task, the
threads of one Dask worker share no GIL, and a cancelled item stops, which a Dask thread never does.
"""

import pickle
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import wait
from pathlib import Path

from fvvqa.errors import blaming
from fvvqa.scoring.batch.task import Outcome, Task, failure
from fvvqa.scoring.batch.worker import Worker

_IDLE: deque[Worker] = deque()  # the processes between tasks


def exists(folder: str, path: str) -> bool:
    with suppress(OSError):
        return Path(folder, path).exists()
    return False


def score_payload(payload: bytes) -> Outcome:
    """On a thread of a Dask worker."""
    from distributed import get_worker

    host = get_worker()
    task, seen_by_client = pickle.loads(payload)
    for path in seen_by_client:
        if not exists(task.folder, path):
            advice = "All machines must have the inputs under the same paths."
            return failure(f"{path}: the Dask worker {host.address} does not see it. {advice}")
    state = host.state.tasks[host.get_current_task()]
    with blaming(f"the Dask worker {host.address}"):
        return _in_process(task, lambda: state.state == "cancelled")


def _in_process(task: Task, cancelled: Callable[[], bool]) -> Outcome:
    try:
        worker = _IDLE.pop()
    except IndexError:
        worker = Worker()
    outcome = None
    try:
        worker.begin(task)
        while outcome is None:
            if cancelled():
                from distributed import Reschedule

                raise Reschedule  # and not a result, in case the scheduler has changed its mind
            if wait([worker.fileno()], 0.2):
                outcome = worker.collect()
        return outcome
    finally:
        if outcome is None:
            worker.close()
        else:
            _IDLE.append(worker)


def close_idle() -> None:
    with suppress(IndexError):
        while True:
            _IDLE.pop().close()
