"""A batch's rows under its settings, which are checked once, before any input is read."""

import hashlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fvvqa._version import __version__
from fvvqa.errors import InputError, blaming
from fvvqa.media.arrays import check_data_range
from fvvqa.media.depth import Geometry
from fvvqa.media.fingerprint import fingerprint
from fvvqa.media.raw import RawFormat
from fvvqa.media.streams import is_pipe
from fvvqa.metrics import REGISTRY, custom
from fvvqa.scoring.batch.listing import Listing
from fvvqa.scoring.batch.task import ROLES, Task
from fvvqa.scoring.plan import Models, Names, Options, Plan, whole_number

Roles = tuple[str, ...]


class Job:
    """`errors` has the rows that are known to fail, and `metrics` the settings of each metric that any row gets."""

    def __init__(
        self, listing: Listing, names: Names, options: Options, models: Models, geometry: Geometry, **reading: Any
    ) -> None:
        names = names if names is None or isinstance(names, str) else list(names)
        models = [os.fspath(path) for path in ([models] if isinstance(models, str | os.PathLike) else models or ())]
        plan = Plan(names, options, geometry, models)
        self._listing = listing
        self.errors = dict(listing.errors)
        self.settings = geometry.describe() | _checked(**reading)
        self._metrics_for = self._choose_metrics(plan)
        metrics = {name: about for chosen in self._metrics_for.values() for name, about in chosen.items()}
        if own := [name for name in metrics if name.startswith(custom.PREFIX)]:
            raise InputError(f"{own[0]} is known only in this process, not to a batch's workers. Loop over score.")
        self.metrics = metrics if names else {name: metrics[name] for name in REGISTRY if name in metrics}
        options = {name: dict(given) for name, given in (options or {}).items()}
        self._shared = self.settings | {"metrics": names, "options": options, "models": models}
        with blaming("the working folder"):
            self._folder = str(Path.cwd())
        for row in range(len(listing)):
            if pipe := next(filter(is_pipe, self.task(row).paths), None):
                self.errors.setdefault(row, f"{pipe}: a batch reads files, not pipes or devices. Save it first.")

    def usable_rows(self) -> Iterator[int]:
        return (row for row in range(len(self._listing)) if row not in self.errors)

    def task(self, row: int) -> Task:
        return Task(row, self._folder, self._shared | self._listing.row(row))

    def key(self, row: int) -> str:
        """A digest of all that the row's scores depend on, with its files as they are now."""
        task, roles = self.task(row), self._roles(row)
        settings = {name: task.arguments[name] for name in self.settings}
        # What cannot be found here a Dask worker may read all the same, and then nothing can vouch for it.
        files = [fingerprint(path) or os.urandom(16).hex() for path in task.paths]
        described = [__version__, roles, self._metrics_for[roles], settings, files]
        return hashlib.blake2b(json.dumps(described, sort_keys=True).encode(), digest_size=16).hexdigest()

    def _choose_metrics(self, plan: Plan) -> dict[Roles, dict[str, dict[str, Any]]]:
        """Settings that suit some rows fail the others; settings that suit none are refused."""
        chosen, refusals = {}, {}
        for roles in dict.fromkeys(map(self._roles, self.usable_rows())):
            try:
                chosen[roles] = {metric.entry.name: metric.settings() for metric in plan.metrics(roles)}
            except InputError as error:
                refusals[roles] = str(error)
        if not chosen:
            raise InputError([*refusals.values(), *self.errors.values()][0])
        for row in self.usable_rows():
            if refusal := refusals.get(self._roles(row)):
                self.errors[row] = f"{self._listing.row(row)['distorted']}: {refusal}"
        return chosen

    def _roles(self, row: int) -> Roles:
        return tuple(filter(self._listing.row(row).__contains__, ROLES))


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
