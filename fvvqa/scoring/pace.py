"""Keeping decoders and scoring together to the cores that a run may use."""

import threading
import time

from fvvqa.scoring.cores import usable_cores

_SAVED_UP, _SHORTEST_WAIT, _LONG_WAIT = 0.05, 0.002, 0.1  # seconds


class Pace:
    """Waits between frames for as long as the process has used more than `threads` cores, as under a quota.

    No fixed split of the threads would do, since either decoding or scoring may be nearly all of the work. FFmpeg's
    threads take no locks of ours, but they stop as soon as their frames are not taken.
    """

    def __init__(self, threads: int) -> None:
        self._threads, self._owed = threads, 0.0
        self._then, self._used = time.perf_counter(), time.process_time()

    @staticmethod
    def is_needed(threads: int) -> bool:
        """Not if there are no more cores anyway; nor if threads of a host program may account for the time."""
        others = (each for each in threading.enumerate() if each is not threading.current_thread())
        return threads < usable_cores() and all(each.name.startswith("fvvqa-") for each in others)

    def keep(self) -> None:
        now, used = time.perf_counter(), time.process_time()
        passed = now - self._then
        owed = self._owed + (used - self._used) / self._threads - passed
        self._owed = min(max(owed, -_SAVED_UP), max(passed, _LONG_WAIT))  # more is the work of a caller's callback
        self._then, self._used = now, used
        if self._owed > _SHORTEST_WAIT:
            time.sleep(self._owed)
