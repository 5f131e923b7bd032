"""FFmpeg's log, which is all that some decoders tell of damage.

A process has one log, and PyAV keeps it off. It is on while a clip is open here, and is then put back as it was.
"""

import os
import re
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import av.logging

Message = tuple[int, str, str]  # the level, the decoder or demuxer, the text

# Each lies just above one of FFmpeg's levels, so that a level which the host program sets differs from it.
_ERRORS, _NOTICES = av.logging.ERROR + 1, av.logging.INFO + 1
# Logged as errors, but about nothing that reaches the samples.
_HARMLESS = re.compile(r"\bSEI\b|VUI|APP fields|EXIF|\bICC\b|Metadata OBU|Unknown OBU|forcing low_delay|Dolby|\bRPU\b")


def complaints(messages: Iterable[Message]) -> list[str]:
    """The errors that bear on a picture."""
    errors = (text.strip() for level, _, text in messages if level <= av.logging.ERROR)
    return [text for text in errors if text and not _HARMLESS.search(text)]


def captured() -> Any:
    """A context that gives the list of what this thread logs within it, and keeps that from everyone else."""
    capture = _CAPTURES[threading.get_ident()] = av.logging.Capture()
    return capture


def _end_captures_after_fork() -> None:
    """The child's new threads get the identities of the parent's, and would log into what those had open."""
    _CAPTURES.pop(threading.get_ident(), None)
    for capture in _CAPTURES.values():
        with suppress(IndexError):  # it had ended
            capture.__exit__(None, None, None)


class _Listener:
    """Counts the signs of damage on FFmpeg's own threads, whose messages do not tell which clip they are about."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._clips: set[object] = set()
        self._undo = ExitStack()
        self._level: int | None = None
        self._heard: list[Message] | None = None
        self._alarms = 0

    @contextmanager
    def listening(self) -> Iterator[None]:
        clip = object()
        try:
            with self._lock:
                if not self._clips:
                    self._switch_on()
                self._clips.add(clip)
            yield
        finally:
            with self._lock:
                self._clips.discard(clip)
                if not self._clips:
                    self._undo.close()

    def alarms(self) -> int | None:
        """The count so far. None if the host program uses the log, since those messages are then its own."""
        with self._lock:
            if av.logging.get_level() != self._level:
                self._undo.close()
                self._switch_on()
                self._alarms += 1  # something may have been missed
            if self._heard is None:
                return None
            messages = [self._heard.pop() for _ in range(len(self._heard))]
            # Between frame threads, the flag on a concealed frame can come too late. This notice cannot.
            if complaints(messages) or any(text.startswith("concealing") for _, _, text in messages):
                self._alarms += 1
            return self._alarms

    def forget_after_fork(self) -> None:
        self._lock, self._clips = threading.Lock(), set()
        self._undo.close()

    def _switch_on(self) -> None:
        hosts = av.logging.get_level()
        self._level = _NOTICES if hosts is None else max(hosts, _ERRORS)
        all_threads: Any = av.logging.Capture(local=False)
        self._heard = self._undo.enter_context(all_threads) if hosts is None else None
        self._undo.callback(self._restore_level, hosts)
        self._undo.callback(av.logging.set_skip_repeated, av.logging.get_skip_repeated())
        av.logging.set_skip_repeated(False)  # or the second clip with the same fault would pass
        av.logging.set_level(self._level)

    def _restore_level(self, hosts: int | None) -> None:
        if av.logging.get_level() == self._level:
            av.logging.set_level(hosts)


_CAPTURES: dict[int, Any] = {}  # each thread's latest
_LISTENER = _Listener()
listening, alarms = _LISTENER.listening, _LISTENER.alarms
os.register_at_fork(after_in_child=_end_captures_after_fork)
os.register_at_fork(after_in_child=_LISTENER.forget_after_fork)
