"""Several clips, frame by frame. Frames pair by index, never by timestamp."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice, repeat
from typing import Any, Literal

from fvvqa.errors import InputError
from fvvqa.media.clip import Clip
from fvvqa.media.input import is_path
from fvvqa.media.io.streams import STANDARD_INPUT, check_descriptor, is_pipe
from fvvqa.media.pairing import mismatches

_MOST_COUNTED = 100_000  # frames read from the longer clip just to report its length; it may be endless


class Track:
    """A clip from frame `skip` on. With `may_hold`, a single picture stands for every frame."""

    def __init__(self, clip: Clip[Any], skip: int = 0, *, may_hold: bool = False) -> None:
        self.clip, self.skip, self.step = clip, skip, Fraction(1)
        head = list(islice(clip, 2 if may_hold else 1))
        self.held = may_hold and len(head) == 1
        self.items: Iterator[Any] = repeat(head[0]) if self.held else islice(chain(iter(head), clip), skip, None)

    def thin(self, step: Fraction) -> None:
        """Keep only the frames nearest to 0, `step`, 2 `step` and so on."""
        if step > 1 and not self.held:
            self.step, self.items = step, _thinned(self.items, step)

    @property
    def length(self) -> int | None:
        return None if self.held else self.left_of(self.clip.facts.count)

    def left_of(self, count: int | None) -> int | None:
        """How many frames it gives of a clip with `count`."""
        return None if count is None else max(math.ceil((count - self.skip - Fraction(1, 2)) / self.step), 0)

    def describe_length(self) -> str:
        """Reads to the end if it must."""
        count = self.clip.facts.count
        if count is None:
            endless = sum(1 for _ in islice(self.clip, _MOST_COUNTED)) == _MOST_COUNTED
            amount = f"{'more than ' * endless}{self.clip.taken}"
        else:
            amount = str(count)
        skipped = f" ({self.skip} of them skipped)" if self.skip else ""
        thinned = f" ({self.left_of(count or self.clip.taken)} at the lower rate)" if self.step > 1 else ""
        return f"{self.clip.facts.name} has {amount} frame{'s' * (amount != '1')}{skipped}{thinned}"


def match_rates(tracks: dict[str, Track]) -> None:
    """Thin each clip of pictures to the lowest of their rates. Depth and masks follow the reference."""
    rates: dict[str, Fraction] = {}
    for role, track in tracks.items():
        if role not in ("depth", "mask"):
            if not (rate := track.clip.facts.rate):
                flag = f"--fps {role if role == 'distorted' else 'reference'}=RATE"
                raise InputError(f"{track.clip.facts.name}: it states no frame rate. Give it as {flag}.")
            rates[role] = rate
    if len(rates) < 2:
        raise InputError("--match-fps needs a reference.")
    lowest = min(rates.values())
    for role, track in tracks.items():
        if mismatches.rates_differ(own := rates.get(role) or rates.get("reference", rates["distorted"]), lowest):
            track.thin(own / lowest)


def lockstep(
    tracks: Sequence[Track],
    frames: int | None = None,
    *,
    shortest: bool | Literal["warn"] = False,
    slip: Callable[[], str | None] = lambda: None,
) -> Iterator[list[Any]]:
    """One item of each track at a time, up to `frames`. Unless `shortest`, the tracks must end together.

    `slip` says what the frames so far show to be wrong with their pairing, if anything.
    """
    moving = [track for track in tracks if not track.held]
    lengths = {min(track.length, frames or track.length) for track in moving if track.length is not None}
    if len(lengths) > 1 and not shortest and 0 not in lengths:
        raise _unequal(moving, slip)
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
            raise _unequal(moving, slip)
        else:
            if shortest == "warn" and len(ended) < len(moving):
                ended[0].clip.facts.warn(f"it ended before the other input. Only {index} frames were compared.")
            elif frames and shortest is not True:
                ended[0].clip.facts.warn(f"it ended after {index} of the {frames} frames asked for.")
            return


def expected_length(tracks: Sequence[Track], frames: int | None) -> int | None:
    """A guess, for a progress bar."""
    stated = [track.left_of(track.clip.facts.count or track.clip.facts.estimate) for track in tracks if not track.held]
    return min(filter(None, [*stated, frames]), default=None)


def check_one_reader_each(sources: Sequence[object]) -> None:
    """Two readers of one pipe or iterator would each get every other piece of it."""
    for source in sources:
        if is_path(source):
            check_descriptor(os.fspath(source))
    streams = [
        os.path.realpath("/dev/stdin" if source == STANDARD_INPUT else source) if is_path(source) else id(source)
        for source in sources
        if (is_pipe(os.fspath(source)) if is_path(source) else isinstance(source, Iterator))
    ]
    if len(set(streams)) < len(streams):
        raise InputError("two inputs are the same pipe or iterator, which can be read only once.")


def _thinned(items: Iterator[Any], step: Fraction) -> Iterator[Any]:
    kept = 0
    for index, item in enumerate(items):
        if index == math.floor(kept * step + Fraction(1, 2)):
            kept += 1
            yield item


def _unequal(tracks: Sequence[Track], slip: Callable[[], str | None]) -> InputError:
    lengths = ", ".join(track.describe_length() for track in tracks)
    as_stored = all(track.step == 1 and not track.skip for track in tracks)
    cause = as_stored and mismatches.cause_of_unequal_length([track.clip.input for track in tracks])
    advice = cause or slip() or "If they start together, add --shortest or --frames N to use what they share."
    return InputError(f"the clips differ in length: {lengths}. {advice}")
