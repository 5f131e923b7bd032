"""A batch on a Dask cluster, seen from the client."""

import inspect
import logging
import pickle
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from importlib.util import find_spec
from queue import Empty, SimpleQueue
from typing import Any

from fvvqa._version import __version__
from fvvqa.errors import InputError
from fvvqa.log import NOTICES
from fvvqa.scoring.batch import dask_worker, entrance
from fvvqa.scoring.batch.task import Outcome, Task, failure

_CONNECT_SECONDS = 10
_POLL_SECONDS = 2
_TASKS_A_THREAD = 2  # one runs, and one waits beside it
_ENTER = "exec(source, globals()) or enter(python, wanted, payload)"


def check(address: object) -> None:
    if not (isinstance(address, str) and address.strip()):
        raise InputError(f"a scheduler's address is like tcp://HOST:8786, not {address!r}.")
    if find_spec("distributed") is None:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'fvvqa[cluster]'")


def score_on_cluster(tasks: Iterable[Task], address: str, record: Callable[[int, Outcome], None]) -> None:
    """Record each row's outcome as it comes. Workers may join and leave meanwhile."""
    with _connected(address) as client:
        submitted = _Submitted(client, address)
        waiting = iter(tasks)
        while True:
            while submitted.has_room() and (task := next(waiting, None)):
                submitted.submit(task)
            if not submitted.tasks:
                break
            if finished := submitted.collect():
                record(*finished)
        with suppress(Exception):  # the scores are in, whatever becomes of a worker now
            client.sync(client.run, dask_worker.close_idle, on_error="ignore", callback_timeout=2)


class _Submitted:
    """The tasks that Dask has. They are few, because a worker's death counts against all that it was given."""

    def __init__(self, client: Any, address: str) -> None:
        self.tasks: dict[Any, tuple[Task, bool]] = {}  # by future, with whether it is the second attempt
        self._client, self._address = client, address
        self._finished: SimpleQueue[Any] = SimpleQueue()
        self._entrance = inspect.getsource(entrance)
        self._threads, self._next_poll = -1, 0.0

    def has_room(self) -> bool:
        if time.monotonic() > self._next_poll:
            with self._cluster_errors():
                threads = sum(self._client.nthreads().values())
            if self._threads and not threads:
                NOTICES.warning("%s has no workers. Waiting for one: dask worker %s", self._address, self._address)
            self._threads, self._next_poll = threads, time.monotonic() + _POLL_SECONDS
        return len(self.tasks) < _TASKS_A_THREAD * max(self._threads, 1)

    def submit(self, task: Task, *, again: bool = False) -> None:
        payload = pickle.dumps((task, [path for path in task.paths if dask_worker.exists(task.folder, path)]))
        key = f"fvvqa-{uuid.uuid4().hex}"  # never Dask's own, a hash of the arguments: the files may have changed
        names = {
            "source": self._entrance,
            "python": entrance.python_version(),
            "wanted": __version__,
            "payload": payload,
        }
        with self._cluster_errors():
            future = self._client.submit(eval, _ENTER, names, key=key, retries=0)
        self.tasks[future] = task, again
        future.add_done_callback(self._finished.put)

    def collect(self) -> tuple[int, Outcome] | None:
        """A finished row, if one comes soon."""
        from distributed import KilledWorker

        try:
            future = self._finished.get(timeout=_POLL_SECONDS)
        except Empty:
            return None
        task, again = self.tasks.pop(future)
        with self._cluster_errors():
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
    def _cluster_errors(self) -> Iterator[None]:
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
