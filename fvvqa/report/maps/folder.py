"""Damage maps as files, written as the frames go by."""

import io
import json
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from fvvqa._version import __version__
from fvvqa.errors import InputError, blaming
from fvvqa.media.io.output import Content, write_whole
from fvvqa.metrics import REGISTRY
from fvvqa.metrics.framework.entry import MapScale
from fvvqa.report.maps import colours
from fvvqa.report.maps.legend import legend_svg
from fvvqa.report.maps.png import indexed_png
from fvvqa.scoring import Maps
from fvvqa.scoring.workers import Workers

SCHEMA = 1
INDEX, LEGEND = "maps.json", "legend.svg"

_FRAME_FILE = re.compile(r"\d{6,}\.(png|npy)")


class MapFolder:
    """A `with` block around scoring, whose `add` is the callback. The index gives the count only after a whole run."""

    def __init__(self, folder: Path, inputs: Iterable[str | None], *, raw: bool = False, threads: int = 1) -> None:
        self.path, self.index, self._raw = folder, folder / INDEX, raw
        self._inputs = [Path(os.path.realpath(source)) for source in inputs if source]
        self._scales: dict[str, MapScale] = {}
        self._count = 0
        self._workers = Workers(self._write_map, threads, lookahead=threads)

    def __enter__(self) -> "MapFolder":
        with blaming(str(self.path)):
            self._is_new = not self.path.exists()
            if not (self._is_new or self.path.is_dir()):
                raise InputError("it is a file, but --maps takes a folder.")
            self.path.mkdir(parents=True, exist_ok=True)
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._workers.close()
        if not error:
            self._write_index(frames=self._count)
        elif self._is_new:
            with suppress(OSError):  # it has the maps of the frames that were scored
                self.path.rmdir()

    def add(self, maps: Maps) -> None:
        if not self._count:
            self._start(maps)
        self._workers.map_in_order(self._write_map, [(maps, name) for name in maps])
        self._count += 1

    def _write_map(self, which: tuple[Maps, str]) -> None:
        maps, name = which
        damage, stem = maps[name], f"{name}/{maps.frame:06d}"
        self._write(f"{stem}.png", indexed_png(colours.levels(damage, self._scales[name].top), colours.palette()))
        if self._raw:
            np.save(file := io.BytesIO(), damage)
            self._write(f"{stem}.npy", file.getvalue())

    def _start(self, first: Maps) -> None:
        if not first:
            mapped = ", ".join(name for name, metric in REGISTRY.items() if metric.entry.map)
            raise InputError(f"--maps needs a metric that has a map. Add one to -m: {mapped}.")
        self._scales = {name: first.scale(name) for name in first}
        with blaming(str(self.path)):
            earlier = self._earlier_metrics()
            self._check_room(earlier)
            for name in earlier:  # or the last frames of a longer clip would pass for this one's
                self._clear(self.path / name)
            self._write_index(frames=None)
            for name in self._scales:
                (self.path / name).mkdir(exist_ok=True)
        self._write(LEGEND, legend_svg(self._scales))

    def _earlier_metrics(self) -> list[str]:
        """Those whose maps an earlier run left here."""
        with suppress(FileNotFoundError, ValueError):
            index = json.loads(self.index.read_bytes())
            if isinstance(index, Mapping) and index.get("schema") == SCHEMA and isinstance(index.get("maps"), Mapping):
                return [name for name in index["maps"] if name in REGISTRY]
        return []

    def _check_room(self, earlier: list[str]) -> None:
        for name in [*earlier, *self._scales]:
            if any(source.is_relative_to((self.path / name).resolve()) for source in self._inputs):
                raise InputError(f"its {name}/ holds an input, which would be overwritten. Choose another folder.")
        taken = [] if earlier else [name for name in (INDEX, LEGEND) if (self.path / name).exists()]
        taken += [name for name in self._scales if name not in earlier and _frame_files(self.path / name)]
        if taken:
            raise InputError(f"its {taken[0]} is not from --maps, and would be overwritten. Choose another folder.")

    def _clear(self, folder: Path) -> None:
        for file in _frame_files(folder):
            file.unlink()
        with suppress(OSError):  # it has other files
            folder.rmdir()

    def _write_index(self, frames: int | None) -> None:
        scales = {name: scale._asdict() for name, scale in self._scales.items()}
        index = {"schema": SCHEMA, "version": __version__, "frames": frames, "raw": self._raw, "maps": scales}
        self._write(INDEX, f"{json.dumps(index, indent=2)}\n")

    def _write(self, name: str, content: Content) -> None:
        write_whole({self.path / name: content})


def _frame_files(folder: Path) -> list[Path]:
    return [file for file in folder.glob("*") if _FRAME_FILE.fullmatch(file.name)]
