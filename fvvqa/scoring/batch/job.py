"""A batch's rows under its settings, which are checked once, before any input is read."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from fvvqa._version import __version__
from fvvqa.errors import InputError, blaming
from fvvqa.media import sequence
from fvvqa.media.arrays import check_data_range
from fvvqa.media.depth import Geometry
from fvvqa.media.raw import RawFormat
from fvvqa.media.streams import is_pipe
from fvvqa.metrics import REGISTRY
from fvvqa.scoring.batch.listing import Listing
from fvvqa.scoring.batch.task import ROLES, Task
from fvvqa.scoring.plan import Models, Names, Options, Plan, whole_number


class Job:
    def __init__(
        self, listing: Listing, names: Names, options: Options, models: Models, geometry: Geometry, **reading: Any
    ) -> None:
        names = names if names is None or isinstance(names, str) else list(names)
        models = [os.fspath(path) for path in ([models] if isinstance(models, str | os.PathLike) else models or ())]
        plan = Plan(names, options, geometry, models)
        self._rows = listing.rows
        self.errors = dict(listing.errors)
        self.settings = geometry.describe() | _checked(**reading)
        self.metrics = self._choose_metrics(plan, in_order_given=names is not None)
        options = {name: dict(given) for name, given in (options or {}).items()}
        self._shared = self.settings | {"metrics": names, "options": options, "models": models}
        self._recipe = json.dumps([__version__, self.metrics, self.settings], sort_keys=True)
        with blaming("the working folder"):
            self._folder = str(Path.cwd())
        for row in range(len(self)):
            if pipe := next(filter(is_pipe, self.task(row).paths), None):
                self.errors.setdefault(row, f"{pipe}: a batch reads files, not pipes or devices. Save it first.")

    def __len__(self) -> int:
        return len(self._rows)

    def task(self, row: int) -> Task:
        return Task(row, self._folder, self._shared | self._rows[row])

    def key(self, row: int) -> str:
        """A digest of all that the row's scores depend on, with its files as they are now."""
        own = {name: cell for name, cell in self._rows[row].items() if name not in ROLES}
        files = [_stamps(path) for path in self.task(row).paths]
        described = json.dumps([self._recipe, _roles(self._rows[row]), own, files])
        return hashlib.blake2b(described.encode(), digest_size=16).hexdigest()

    def _choose_metrics(self, plan: Plan, *, in_order_given: bool) -> dict[str, dict[str, Any]]:
        """Those of any row. Settings that suit some rows fail the others; settings that suit none are refused."""
        metrics: dict[str, dict[str, Any]] = {}
        refusals: dict[tuple[str, ...], str] = {}
        wanted = {row: _roles(cells) for row, cells in enumerate(self._rows) if row not in self.errors}
        for roles in dict.fromkeys(wanted.values()):
            try:
                metrics |= {metric.entry.name: metric.settings() for metric in plan.metrics(roles)}
            except InputError as error:
                refusals[roles] = str(error)
        if not metrics:
            raise InputError(next(iter((refusals or self.errors).values())))
        for row, roles in wanted.items():
            if roles in refusals:
                self.errors[row] = f"{self._rows[row]['distorted']}: {refusals[roles]}"
        return metrics if in_order_given else {name: metrics[name] for name in REGISTRY if name in metrics}


def _roles(row: dict[str, str]) -> tuple[str, ...]:
    return tuple(role for role in ROLES if role in row)


def _checked(
    size: str | tuple[int, int] | None,
    pix_fmt: str | None,
    depth_pix_fmt: str | None,
    data_range: float | None,
    frames: int | None,
    skip_reference: int,
    skip_distorted: int,
    shortest: bool,
) -> dict[str, Any]:
    sides = RawFormat.given(size, pix_fmt).size
    RawFormat.given(None, depth_pix_fmt)
    check_data_range(data_range)
    return {
        "size": sides and f"{sides[0]}x{sides[1]}",
        "pix_fmt": pix_fmt,
        "depth_pix_fmt": depth_pix_fmt,
        "data_range": None if data_range is None else float(data_range),
        "frames": None if frames is None else whole_number(frames, "frames", least=1),
        "skip_reference": whole_number(skip_reference, "skip_reference", least=0),
        "skip_distorted": whole_number(skip_distorted, "skip_distorted", least=0),
        "shortest": bool(shortest),
    }


def _stamps(source: str) -> list[tuple[str, int, int, int]] | None:
    """Raw clips of one length have one size, and `cp -p` keeps the time of writing. The time of change tells."""
    try:
        files = sequence.files_of(source, lambda warning: None) if sequence.is_sequence(source) else [Path(source)]
        return [
            (os.path.abspath(file), status.st_size, status.st_mtime_ns, status.st_ctime_ns)  # noqa: PTH100
            for file, status in zip(files, map(os.stat, files), strict=True)
        ]
    except (OSError, ValueError):  # reading it will say what is wrong
        return None
