"""A batch's rows under its settings, which are checked once, before any input is read."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fvvqa._version import __version__
from fvvqa.errors import InputError, blaming
from fvvqa.media.depth import Geometry
from fvvqa.media.io.fingerprint import fingerprint
from fvvqa.media.io.streams import is_pipe
from fvvqa.metrics import REGISTRY
from fvvqa.metrics.framework import custom
from fvvqa.metrics.framework.metric import Metric
from fvvqa.models import kinds
from fvvqa.neighbours import as_keywords, kind_of
from fvvqa.scoring.batch.columns import Columns, Target, option_value
from fvvqa.scoring.batch.listing import Listing
from fvvqa.scoring.batch.settings import SETTINGS, checked, stored
from fvvqa.scoring.batch.task import ROLES, Task
from fvvqa.scoring.plan import Models, Names, Options, Plan


class Variant(NamedTuple):
    """What decides a row's metrics and their options."""

    roles: tuple[str, ...]
    options: tuple[tuple[Target, Any], ...] = ()  # the row's own


class Job:
    """`errors` has the rows that are known to fail, and `metrics` the settings of each metric that any row gets."""

    def __init__(
        self,
        listing: Listing,
        names: Names,
        options: Options,
        models: Models,
        settings: Mapping[str, Any],
        protocol: str | None = None,
        *,
        parts: bool = False,
    ) -> None:
        self._names = names if names is None or isinstance(names, str) else list(names)
        self._models = [os.fspath(p) for p in ([models] if isinstance(models, str | os.PathLike) else models or ())]
        self._shared = stored({name: checked(name, given) for name, given in settings.items()})
        self._plans: dict[object, Plan] = {(): Plan(self._names, options, Geometry(), self._models, protocol)}
        self._protocol = self._plan().settings
        self._options = {name.strip().lower(): dict(given) for name, given in (options or {}).items()}
        self._listing, self._parts = listing, parts
        self.errors, self.warnings = dict(listing.errors), list(listing.warnings)
        self._unread: set[str] = set()
        self._skip_unneeded_aliases()

        by_roles = self._choose_metrics()
        self._metrics_of_roles = {roles: [m.entry.name for m in chosen] for roles, chosen in by_roles.items()}
        running = dict.fromkeys(name for chosen in self._metrics_of_roles.values() for name in chosen)
        if own := [name for name in running if issubclass(REGISTRY[name], custom.InProcess)]:
            raise InputError(f"{own[0]} is known only in this process, not to a batch's workers. Make it a plug-in.")
        self._columns = Columns(listing.table, running, self._flags(), self._check_option)
        self.warnings += self._columns.warnings
        by_item = {".".join(filter(None, target)): column for target, column in self._columns.in_effect.items()}
        self.settings = self._protocol | self._shared | ({"by_item": by_item} if by_item else {})

        variants = dict.fromkeys(map(self._variant, self.usable_rows()))
        chosen = {variant: self._plan(variant.options).metrics(variant.roles) for variant in variants}
        self._choices = {variant: {m.entry.name: m.choices() for m in each} for variant, each in chosen.items()}
        metrics = _described([metric for each in chosen.values() for metric in each])
        self.metrics = (
            metrics if self._names or protocol else {name: metrics[name] for name in REGISTRY if name in metrics}
        )
        with blaming("the working folder"):
            self._folder = str(Path.cwd())
        for row in self.usable_rows():
            if pipe := next(filter(is_pipe, self.task(row).paths), None):
                self.errors[row] = f"{pipe}: a batch reads files, not pipes or devices. Save it first."

    def usable_rows(self) -> Iterator[int]:
        return (row for row in range(len(self._listing)) if row not in self.errors)

    def task(self, row: int) -> Task:
        own = {name: value for (metric, name), value in self._columns.of(row).items() if not metric}
        options = self._options_with(self._variant(row).options)
        chosen = {"metrics": self._names, "options": options, "models": self._models} | self._protocol
        return Task(row, self._folder, self._shared | own | chosen | self._inputs(row), self._parts)

    def preview(self, row: int, names: Sequence[str]) -> dict[str, Any]:
        """The arguments of `score` that show a row's first frame, with the maps of those of the metrics that it has."""
        arguments, choices = as_keywords(self.task(row).arguments), self._choices[self._variant(row)]
        options = {name: choices[name]["options"] for name in names if name in choices}
        return {name: given for name, given in arguments.items() if name != "protocol"} | {
            "metrics": list(options) or ["psnr" if "reference" in arguments else "niqsv"],
            "options": {name: {k: v for k, v in each.items() if v is not None} for name, each in options.items()},
            "models": [path for path in self._models if kinds.load(path).metric in options],
            "frames": 1,
        }

    def key(self, row: int) -> str:
        """A digest of all that the row's scores depend on, with its files as they are now."""
        task, variant = self.task(row), self._variant(row)
        # A file that only a Dask worker sees has no fingerprint. A random one keeps its item from being resumed.
        files = [fingerprint(path) or os.urandom(16).hex() for path in task.paths]
        described = [__version__, variant.roles, self._choices[variant], stored(task.arguments), files]
        described += ["parts"] * self._parts
        return hashlib.blake2b(json.dumps(described, sort_keys=True).encode(), digest_size=16).hexdigest()

    def _skip_unneeded_aliases(self) -> None:
        """A column that is an input only by another name must not fail a batch that has no use for it."""
        given = set(self._listing.arguments).intersection(ROLES)
        for role, column in reversed(self._listing.guessed.items()):
            try:
                metrics = self._plan().metrics(given - self._unread)
                if role == "mask" or any(kind_of(role) in metric.entry.needs for metric in metrics):
                    continue
            except InputError as error:
                try:
                    self._plan().metrics(given - self._unread - {role})
                except InputError:
                    continue
                self.warnings.append(f"column {column!r} is not read as the {role}: {error}")
            self._unread.add(role)

    def _choose_metrics(self) -> dict[tuple[str, ...], list[Metric[Any]]]:
        """Settings that suit some rows fail the others; settings that suit none are refused."""
        chosen, refusals = {}, {}
        for roles in dict.fromkeys(map(self._roles, self.usable_rows())):
            try:
                chosen[roles] = self._plan().metrics(roles)
            except InputError as error:
                refusals[roles] = str(error)
        if not chosen:
            cause = [*refusals.values(), *self.errors.values()][0]
            if self._listing.table:  # whose columns may be the cause
                cause = " ".join([cause.replace("give -r (reference=)", "add a column 'reference'"), *self.warnings])
            raise InputError(cause)
        for row in self.usable_rows():
            if refusal := refusals.get(self._roles(row)):
                self.errors[row] = f"{self._listing.row(row)['distorted']}: {refusal}"
        return chosen

    def _flags(self) -> dict[Target, Any]:
        options = {(metric, name): value for metric, given in self._options.items() for name, value in given.items()}
        settings = {("", name): value for name, value in self._shared.items() if value != SETTINGS[name].default}
        return settings | {target: option_value(target, value) for target, value in options.items()}

    def _check_option(self, target: Target, value: Any) -> None:
        roles = next(roles for roles, names in self._metrics_of_roles.items() if target[0] in names)
        self._plan(((target, value),)).metrics(roles)

    def _plan(self, own: tuple[tuple[Target, Any], ...] = ()) -> Plan:
        if own not in self._plans:
            self._plans[own] = Plan(
                self._names, self._options_with(own), Geometry(), self._models, self._protocol.get("protocol")
            )
        return self._plans[own]

    def _options_with(self, own: tuple[tuple[Target, Any], ...]) -> dict[str, dict[str, Any]]:
        options = dict(self._options)
        for (metric, name), value in own:
            options[metric] = options.get(metric, {}) | {name: value}
        return options

    def _variant(self, row: int) -> Variant:
        running = self._metrics_of_roles[roles := self._roles(row)]
        return Variant(roles, tuple(each for each in self._columns.of(row).items() if each[0][0] in running))

    def _inputs(self, row: int) -> dict[str, str]:
        return {name: cell for name, cell in self._listing.row(row).items() if name not in self._unread}

    def _roles(self, row: int) -> tuple[str, ...]:
        return tuple(filter(self._inputs(row).__contains__, ROLES))


def _described(metrics: list[Metric[Any]]) -> dict[str, dict[str, Any]]:
    """Each metric's settings. An option that differs by item is None."""
    described: dict[str, dict[str, Any]] = {}
    first: dict[str, dict[str, Any]] = {}
    for metric in metrics:
        options = described.setdefault(metric.entry.name, metric.settings())["options"]
        in_force = first.setdefault(metric.entry.name, vars(metric.options))
        options |= {name: None for name, value in vars(metric.options).items() if value != in_force[name]}
    return described
