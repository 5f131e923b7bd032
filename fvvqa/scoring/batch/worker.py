"""A process that scores one item at a time, seen from its parent.

It is a new interpreter that imports fvvqa alone. `multiprocessing` would run the caller's script again, or fork its
threads, and its pools cannot tell which item a dead process had.
"""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path

from fvvqa._version import __version__
from fvvqa.errors import InputError, blaming
from fvvqa.scoring.batch.task import Outcome, Task, failure

_ATTEMPTS = 2  # a first death may be no fault of the item's
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[2:]; from fvvqa.scoring.batch.serving import serve; serve(int(sys.argv[1]))"
)
_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Dask's nanny sets the first. Any of them stops glibc from adapting, and each frame's memory is then faulted in anew.
_MALLOC_THRESHOLDS = {"MALLOC_TRIM_THRESHOLD_", "MALLOC_MMAP_THRESHOLD_", "MALLOC_TOP_PAD_", "MALLOC_MMAP_MAX_"}


class Worker:
    """Call `begin`, then `collect` whenever `fileno` is readable, until that gives the outcome."""

    task: Task
    _connection: Connection

    def __init__(self) -> None:
        self._start()

    def fileno(self) -> int:
        return self._connection.fileno()

    def begin(self, task: Task) -> None:
        self.task, self._deaths = task, 0
        self._send()

    def collect(self) -> Outcome | None:
        try:
            message = self._connection.recv()
        except (EOFError, OSError):
            return self._replace()
        if isinstance(message, Outcome):
            return message
        if message != __version__:
            raise InputError(f"fvvqa changed from {__version__} to {message} while it ran. Start it again.")
        self._started = True
        return None

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(subprocess.TimeoutExpired):  # one that waits on a lost disk cannot even die
            self._process.wait(1)
        self._files.close()

    def _start(self) -> None:
        self._started = False
        with blaming("starting a worker"), ExitStack() as files:
            self._log = files.enter_context(tempfile.TemporaryFile())
            self._connection, child_end = Pipe()
            files.enter_context(self._connection)
            with child_end:
                self._process = subprocess.Popen(
                    [sys.executable, "-c", _PROGRAM, str(child_end.fileno()), *_import_path()],
                    stdin=subprocess.DEVNULL,
                    stdout=self._log,
                    stderr=self._log,
                    pass_fds=[child_end.fileno()],
                    env={name: os.environ[name] for name in os.environ.keys() - _MALLOC_THRESHOLDS} | _ONE_THREAD,
                )
            self._files = files.pop_all()

    def _send(self) -> None:
        with suppress(OSError):  # `collect` will find it dead
            self._connection.send(self.task)

    def _replace(self) -> Outcome | None:
        cause, started = self._cause_of_death(), self._started
        self.close()
        self._deaths += 1
        if self._deaths == _ATTEMPTS and not started:
            raise InputError(f"a worker could not start: {cause}.")
        self._start()
        if self._deaths == _ATTEMPTS:
            return failure(f"{self.task.arguments['distorted']}: the process that scored it died twice: {cause}.")
        self._send()
        return None

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        status = self._process.returncode or 0
        if status == -signal.SIGKILL:
            return "killed, perhaps for want of memory. Fewer --workers or --threads need less"
        if status < 0:
            return (signal.strsignal(-status) or f"signal {-status}").lower()
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - 500))
        last_line = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        return f"exit status {status}" + f" ({last_line})" * bool(last_line)


def _import_path() -> list[str]:
    """`sys.path`, made absolute and led to this package: the working folder may have changed since its import."""
    path = [str(Path(entry).absolute()) for entry in sys.path if entry]
    home = str(Path(__file__).parents[3])
    return path if home in path else [home, *path]
