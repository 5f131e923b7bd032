"""Workers of a Dask cluster.

A Dask task hands its item to a `Worker` process and waits. So a crash costs Dask no worker and no other task, the
threads of one Dask worker share no GIL, and a cancelled item stops, which a Dask thread never does.
"""

import logging
import pickle
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from importlib.util import find_spec
from multiprocessing.connection import wait
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from fvvqa._version import __version__
from fvvqa.errors import InputError, blaming
from fvvqa.scoring.batch.task import Outcome, Task, failure
from fvvqa.scoring.batch.worker import Worker

_LOG = logging.getLogger("fvvqa")
_CONNECT_SECONDS = 10
_CENSUS_SECONDS = 2
_TASKS_A_THREAD = 2  # one runs, and one waits beside it
_IDLE: deque[Worker] = deque()  # in a Dask worker: its processes between tasks


def check(address: object) -> None:
    if not (isinstance(address, str) and address.strip()):
        raise InputError(f"a scheduler's address is like tcp://HOST:8786, not {address!r}.")
    if find_spec("distributed") is None:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'fvvqa[cluster]'")


def score_on_cluster(tasks: Iterable[Task], address: str, record: Callable[[int, Outcome], None]) -> None:
    """Record each row's outcome as it comes. Workers may join and leave meanwhile."""
    with _connected(address) as client:
        flight = _Flight(client, address)
        waiting = iter(tasks)
        while True:
            while flight.has_room() and (task := next(waiting, None)):
                flight.submit(task)
            if not flight.tasks:
                break
            if landed := flight.land():
                record(*landed)
        with suppress(Exception):  # the scores are in, whatever becomes of a worker now
            client.sync(client.run, _dismiss_idle, on_error="ignore", callback_timeout=2)


class _Flight:
    """The tasks that Dask has. They are few, because a worker's death counts against all that it was given."""

    def __init__(self, client: Any, address: str) -> None:
        self.tasks: dict[Any, tuple[Task, bool]] = {}  # by future, with whether it is the second attempt
        self._client, self._address = client, address
        self._finished: SimpleQueue[Any] = SimpleQueue()
        self._threads, self._next_census = -1, 0.0

    def has_room(self) -> bool:
        if time.monotonic() > self._next_census:
            with self._talking():
                threads = sum(self._client.nthreads().values())
            if self._threads and not threads:
                _LOG.warning("%s has no workers. Waiting for one: dask worker %s", self._address, self._address)
            self._threads, self._next_census = threads, time.monotonic() + _CENSUS_SECONDS
        return len(self.tasks) < _TASKS_A_THREAD * max(self._threads, 1)

    def submit(self, task: Task, *, again: bool = False) -> None:
        parcel = pickle.dumps((task, [path for path in task.paths if _exists(task.folder, path)]))
        key = f"fvvqa-{uuid.uuid4().hex}"  # never Dask's own, a hash of the arguments: the files may have changed
        with self._talking():
            future = self._client.submit(_entrance(), __version__, parcel, key=key, retries=0)
        self.tasks[future] = task, again
        future.add_done_callback(self._finished.put)

    def land(self) -> tuple[int, Outcome] | None:
        """A finished row, if one comes soon."""
        from distributed import KilledWorker

        try:
            future = self._finished.get(timeout=_CENSUS_SECONDS)
        except Empty:
            return None
        task, again = self.tasks.pop(future)
        with self._talking():
            try:
                answer = future.result()
            except KilledWorker:  # after the scheduler's `allowed-failures`, which `retries` does not add to
                if not again:
                    self.submit(task, again=True)
                    return None
                answer = failure(f"{task.arguments['distorted']}: each Dask worker that had it died.")
            finally:
                future.release()
        if isinstance(answer, str):
            raise InputError(answer)
        return task.row, Outcome(*answer)

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"{self._address}: the cluster failed or was lost ({type(error).__name__}). "
                "Start it again, with the Python and Dask used here. The same command then resumes."
            ) from error


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    distributed: Any = import_module("distributed")
    with ExitStack() as stack:
        for handler in logging.getLogger("distributed").handlers:  # its own, which writes to standard error
            handler.addFilter(mute := lambda record: False)
            stack.callback(handler.removeFilter, mute)
        # In two steps: a client that failed or was interrupted as it connected must be closed too, or exit hangs.
        client = distributed.Client.__new__(distributed.Client)
        stack.callback(_close, client)
        try:
            with warnings.catch_warnings(action="ignore"):  # of any package whose version differs on some worker
                client.__init__(address, timeout=_CONNECT_SECONDS, set_as_default=False, name="fvvqa")
        except Exception as error:
            raise InputError(f"{address}: no Dask scheduler answers there ({str(error).rstrip('.')}).") from error
        yield client


def _close(client: Any) -> None:
    with suppress(Exception):  # the scheduler cancels the tasks of a client that is gone, politely or not
        client.close(timeout=1)
    client.status = "closed"


def _exists(folder: str, path: str) -> bool:
    with suppress(OSError):
        return Path(folder, path).exists()
    return False


def _entrance() -> Callable[[str, bytes], object]:
    """A nested function travels whole. One sent by its name would kill a worker that lacks fvvqa."""

    def enter(wanted: str, parcel: bytes) -> object:
        """The fields of an `Outcome`, or else why this worker is unfit."""
        from distributed import get_worker

        try:
            from fvvqa import __version__ as version
        except ImportError:
            version = "none"
        if version != wanted:
            return f"the Dask worker {get_worker().address} needs fvvqa {wanted}, but has {version}. Install it there."
        from fvvqa.scoring.batch.cluster import _score

        return tuple(_score(parcel))

    return enter


def _score(parcel: bytes) -> Outcome:
    """On a thread of a Dask worker."""
    from distributed import get_worker

    host = get_worker()
    task, seen_by_client = pickle.loads(parcel)
    for path in seen_by_client:
        if not _exists(task.folder, path):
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


def _dismiss_idle() -> None:
    with suppress(IndexError):
        while True:
            _IDLE.pop().close()
