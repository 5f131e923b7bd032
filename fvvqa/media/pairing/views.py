"""Sources as separate views. Folders pair by name; whatever has no names pairs by its order."""

import os
from collections import Counter
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from copy import deepcopy
from itertools import chain, islice, repeat
from pathlib import Path
from typing import NamedTuple

from fvvqa.errors import InputError, blaming
from fvvqa.media.clip import Reading, decode, may_reuse_buffers, name_of
from fvvqa.media.decoded import Decoded
from fvvqa.media.facts import Facts
from fvvqa.media.input import Picture, Source, is_path
from fvvqa.media.io import names, sequence

_SHORTEST = "To score only those that pair, add --shortest."


class View(NamedTuple):
    name: str
    picture: Picture | Decoded  # a file is left for whichever thread scores it


class Views(ExitStack):
    """Gives each view by role. A single depth map or mask serves all.

    Attributes:
        count: How many views there are, if that is known beforehand.
    """

    def __init__(self, sources: Mapping[str, Source], reading: Reading, *, shortest: bool) -> None:
        super().__init__()
        self._shortest = shortest
        self.facts = {role: Facts(name_of(source, role)) for role, source in sources.items()}
        folders = self._paired({role: files for role in sources if (files := self._files(role, sources[role]))})
        by_order = sources.keys() - folders.keys() - {"depth", "mask"}
        for role, files in folders.items():
            if by_order and (gap := sequence.gap_in(files)):
                self.facts[role].warn(f"{gap}, but it was paired by its order with an input that has no names.")
        self.count = len(folders["distorted"]) if "distorted" in folders else None
        self._views = {
            role: (View(str(file), file) for file in folders[role])
            if role in folders
            else self.enter_context(closing(self._decoded(role, source, reading)))
            for role, source in sources.items()
        }

    def __iter__(self) -> Iterator[dict[str, View]]:
        views: dict[str, Iterator[View]] = dict(self._views)
        for role in views.keys() & {"depth", "mask"}:
            head = list(islice(views[role], 2))
            views[role] = repeat(head[0]) if len(head) == 1 else chain(head, views[role])
        while True:
            found = {role: view for role, each in views.items() if (view := next(each, None))}
            if len(found) < len(views):
                break
            yield found
        unpaired = [view for role, view in found.items() if not isinstance(views[role], repeat)]
        if unpaired and not self._shortest:
            ended = next(facts.name for role, facts in self.facts.items() if role not in found)
            raise InputError(f"{ended} has no view for {unpaired[0].name}. {_SHORTEST}")

    def _files(self, role: str, source: Source) -> list[Path]:
        if not (is_path(source) and sequence.is_sequence(path := os.fspath(source))):
            return []
        with blaming(self.facts[role].name):
            return sequence.pictures_of(path)

    def _paired(self, folders: dict[str, list[Path]]) -> dict[str, list[Path]]:
        """In the order of the first folder."""
        if len(folders) < 2:
            return folders
        keys = dict(zip(folders, names.keys(*folders.values()), strict=True))
        by_key = {role: self._by_key(role, keys[role], files) for role, files in folders.items()}
        shared = [key for key in next(iter(keys.values())) if all(key in own for own in by_key.values())]
        left_out = {role: [own[key] for key in own.keys() - shared] for role, own in by_key.items()}
        unpaired = "; ".join(
            f"{names.some(sorted(files, key=sequence.natural_order))} in {self.facts[role].name}"
            for role, files in left_out.items()
            if files
        )
        if not shared:
            raise InputError(f"no views pair by name: {unpaired}. Pair them in a manifest, for fvvqa batch.")
        if unpaired and not self._shortest:
            raise InputError(f"some views have no partner of their name: {unpaired}. {_SHORTEST}")
        if unpaired:
            self.facts["distorted"].warn(f"views without a partner of their name were left out: {unpaired}.")
        return {role: [own[key] for key in shared] for role, own in by_key.items()}

    def _by_key(self, role: str, keys: Sequence[str], files: Sequence[Path]) -> dict[str, Path]:
        ((commonest, count),) = Counter(keys).most_common(1)
        if count > 1:
            alike = names.some([file for key, file in zip(keys, files, strict=True) if key == commonest])
            raise InputError(f"{self.facts[role].name}: {alike} name one view. Pick one kind, as with '*.png'.")
        return dict(zip(keys, files, strict=True))

    def _decoded(self, role: str, source: Source, reading: Reading) -> Generator[View, None, None]:
        facts, reused = self.facts[role], may_reuse_buffers(source)
        request = reading.input(role).request()
        with closing(decode(source, reading.raw_format(role, source), request, facts)) as pictures:
            for index, picture in enumerate(pictures):
                name = str(facts.files[index]) if facts.files else facts.name + f"[{index}]" * (facts.count != 1)
                yield View(name, deepcopy(picture) if reused else picture)
