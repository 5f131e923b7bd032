"""The features of recent references, so that one pass serves every method that is compared with them."""

import os
import threading
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from fvvqa._typing import Array

Features = dict[int, list[Array]]  # the rows of some blocks, by the block's number


@dataclass
class _Entry:
    features: Features
    size: int
    complete: bool = False
    users: int = 0


class FeatureCache:
    """Holds at most `budget` bytes, counting what threads are still computing or reading.

    Of a picture too large for that, it keeps the deepest blocks: they are the smallest, and the dearest to reach.
    It then drops all else, since such a picture needs the most memory besides.
    """

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self.clear()

    def clear(self) -> None:
        self._entries: dict[Hashable, _Entry] = {}  # the least recently used first
        self._lock = threading.Lock()

    @contextmanager
    def lookup(self, key: Hashable, sizes: Sequence[int]) -> Iterator[tuple[Features, Features]]:
        """The blocks that are known, and empty ones for the caller to fill. `sizes` are all blocks' bytes."""
        with self._lock:
            fresh = key not in self._entries
            entry = self._entries[key] = self._reserve(sizes) if fresh else self._entries.pop(key)
            entry.users += 1
        try:
            yield entry.features if entry.complete else {}, entry.features if fresh else {}
            entry.complete |= fresh and bool(entry.features)
        finally:
            with self._lock:
                entry.users -= 1
                if not (entry.complete or entry.users):
                    self._entries.pop(key, None)

    def _reserve(self, sizes: Sequence[int]) -> _Entry:
        room = self._budget - sum(entry.size for entry in self._entries.values() if entry.users)
        blocks = [block for block in range(len(sizes)) if sum(sizes[block:]) <= room]
        for key in [key for key, entry in self._entries.items() if not entry.users]:
            if sum(sizes) + sum(entry.size for entry in self._entries.values()) > self._budget:
                del self._entries[key]
        return _Entry({block: [] for block in blocks}, sum(sizes[block] for block in blocks))


REFERENCES = FeatureCache(256 << 20)
os.register_at_fork(after_in_child=REFERENCES.clear)  # the threads that use its entries do not live on in a child
