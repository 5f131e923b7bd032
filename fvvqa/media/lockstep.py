"""Several clips, frame by frame. Frames pair by index, never by time."""

import os
from collections.abc import Iterator, Sequence
from itertools import chain, islice, repeat
from typing import Any

from fvvqa.errors import InputError
from fvvqa.media.clip import Clip, is_path
from fvvqa.media.streams import STANDARD_INPUT, is_pipe

_MOST_COUNTED = 100_000  # frames read from the longer clip just to report its length; it may be endless


class Track:
    """A clip from frame `skip` on. With `may_hold`, a single picture stands for every frame."""

    def __init__(self, clip: Clip[Any], skip: int = 0, *, may_hold: bool = False) -> None:
        self.clip, self.skip = clip, skip
        head = list(islice(clip, 2 if may_hold else 1))
        self.held = may_hold and len(head) == 1
        self.items = repeat(head[0]) if self.held else islice(chain(iter(head), clip), skip, None)

    @property
    def length(self) -> int | None:
        count = self.clip.facts.count
        return None if count is None or self.held else max(count - self.skip, 0)

    def describe_length(self) -> str:
        """Reads to the end if it must."""
        count = self.clip.facts.count
        if count is None:
            endless = sum(1 for _ in islice(self.clip, _MOST_COUNTED)) == _MOST_COUNTED
            amount = f"{'more than ' * endless}{self.clip.taken}"
        else:
            amount = str(count)
        skipped = f" ({self.skip} of them skipped)" if self.skip else ""
        return f"{self.clip.facts.name} has {amount} frame{'s' * (amount != '1')}{skipped}"


def lockstep(tracks: Sequence[Track], frames: int | None = None, *, shortest: bool = False) -> Iterator[list[Any]]:
    """One item of each track at a time, up to `frames`. Unless `shortest`, the tracks must end together."""
    moving = [track for track in tracks if not track.held]
    lengths = {min(track.length, frames or track.length) for track in moving if track.length is not None}
    if len(lengths) > 1 and not shortest and 0 not in lengths:
        raise _unequal(moving)
    index = 0
    while index != frames:
        items = [next(track.items, None) for track in tracks]
        ended = [track for track, item in zip(tracks, items, strict=True) if item is None]
        if not ended:
            yield items
            index += 1
        elif index == 0:
            raise InputError(f"{ended[0].describe_length()}: nothing to score.")
        elif len(ended) < len(moving) and not shortest:
            raise _unequal(moving)
        else:
            if frames and not shortest:
                ended[0].clip.facts.warn(f"it ended after {index} of the {frames} frames asked for.")
            return


def expected_length(tracks: Sequence[Track], frames: int | None) -> int | None:
    """A guess, for a progress bar."""
    stated = [(track.clip.facts.count or track.clip.facts.estimate, track.skip) for track in tracks if not track.held]
    return min([count - skip for count, skip in stated if count] + ([frames] if frames else []), default=None)


def check_one_reader_each(sources: Sequence[object]) -> None:
    """Two readers of one pipe or iterator would each get every other piece of it."""
    streams = [
        os.path.realpath("/dev/stdin" if source == STANDARD_INPUT else source) if is_path(source) else id(source)
        for source in sources
        if (is_pipe(os.fspath(source)) if is_path(source) else isinstance(source, Iterator))
    ]
    if len(set(streams)) < len(streams):
        raise InputError("two inputs are the same pipe or iterator, which can be read only once.")


def _unequal(tracks: Sequence[Track]) -> InputError:
    lengths = ", ".join(track.describe_length() for track in tracks)
    return InputError(f"the clips differ in length: {lengths}. To use what they share, add --shortest or --frames N.")
