"""What is to be scored, checked before any input is read."""

import os
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from fvvqa.errors import InputError, blaming, unknown
from fvvqa.media.depth import Geometry
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import follows_paper, parse_options
from fvvqa.metrics.framework.registry import BY_DEFAULT, REGISTRY, metric_named, variant_of
from fvvqa.neighbours import neighbours_by_role
from fvvqa.scoring.cores import default_threads
from fvvqa.scoring.protocols import PROTOCOLS, protocol_name

if TYPE_CHECKING:
    from fvvqa.models.kinds import Model

T = TypeVar("T")
Names = str | Iterable[str] | None
Options = Mapping[str, Mapping[str, Any]] | None
Models = str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None

_HOW_TO_GIVE = {
    "reference": "a reference: give -r (reference=)",
    "depth": "a depth map: give --depth (depth=)",
    "neighbour": "a real camera beside the view: give --neighbour (neighbours=)",
}


class Plan:
    def __init__(
        self,
        names: Names,
        options: Options,
        geometry: Geometry,
        models: Models = None,
        protocol: str | None = None,
        *,
        graded_mask: bool = False,
    ) -> None:
        self._graded_mask = graded_mask
        self.geometry, protocol = geometry, protocol_name(protocol)
        self.settings = {"protocol": protocol} if protocol else {}
        self._prescribed = PROTOCOLS[protocol] if protocol else {}
        self._names = list(dict.fromkeys([*self._prescribed, *([] if names is None else _known_names(names))]))
        self._options = {}
        for name, given in [*self._prescribed.items(), *(options or {}).items()]:
            if not isinstance(given, Mapping):
                raise InputError(f"options go by metric, like {{'niqsv': {{'kc': 0.5}}}}, not {options!r}.")
            (name,) = _known_names([name])
            given = {**self._prescribed.get(name, {}), **given}
            self._options[name] = parse_options(REGISTRY[name].entry.options, name, given)
        self._models: dict[str, Model] = {}
        for path in [models] if isinstance(models, str | os.PathLike) else models or ():
            from fvvqa.models import kinds

            model = kinds.load(path)
            with blaming(model.name):
                self._check(model)
            self._models[model.metric] = model

    def metrics(self, roles: Collection[str]) -> list[Metric[Any]]:
        """The metrics asked for, or else the default ones that these inputs allow."""
        if "depth" in roles and "reference" not in roles and not self._names:
            raise InputError(f"the depth metrics need {_HOW_TO_GIVE['reference']}.")
        names = self._names or [name for name in _defaults(roles) if self._suits(name, roles)]
        for name in names:
            if missing := [role for role in REGISTRY[name].entry.needs if role not in roles]:
                raise InputError(f"{name} needs {_HOW_TO_GIVE[missing[0]]}.")
            if not _takes(name, roles):
                able = ", ".join(other for other in REGISTRY if _takes(other, roles))
                raise InputError(f"{name} cannot take a mask. Score it without one, or choose from: {able}.")
        if idle := [name for name in self._options if name not in names]:
            raise InputError(f"options are set for {idle[0]}, which is not among the metrics: {', '.join(names)}.")
        if idle := [name for name in self._models if name not in names]:
            model = self._models[idle[0]]
            raise InputError(
                f"{model.name}: it is a model of {model.metric}, which is not among the metrics: add it to -m."
            )
        return [self._class_of(name)(self._options_of(name), self.geometry, self._model_of(name)) for name in names]

    def warnings(self, roles: Collection[str]) -> list[str]:
        left_out = [] if self._names else [name for name in _defaults(roles) if not self._suits(name, roles)]
        departures = [
            f"{name}.{option}={used} departs from the protocol {self.settings['protocol']}, which has {value}."
            for name, options in self._prescribed.items()
            for option, value in options.items()
            if (used := getattr(self._options[name], option)) != value
        ]
        kind = "graded mask" if self._graded_mask else "mask"
        found = [f"{name} cannot take a {kind}, and was left out." for name in left_out] + departures
        if self._graded_mask and "mask" not in roles:
            found.append("--mask-kind has no effect without --mask.")
        if (
            "neighbour" in roles
            and self._names
            and not any("neighbour" in REGISTRY[n].entry.needs for n in self._names)
        ):
            found.append("none of the metrics reads the neighbours. Add xvq to -m.")
        return found

    def _suits(self, name: str, roles: Collection[str]) -> bool:
        graded = self._graded_mask and "mask" in roles
        return REGISTRY[name].entry.takes_graded_mask if graded else _takes(name, roles)

    def _options_of(self, name: str) -> Any:
        return self._options.get(name) or REGISTRY[name].entry.options()

    def _class_of(self, name: str) -> type[Metric[Any]]:
        return variant_of(name, self._options_of(name))

    def _model_of(self, name: str) -> "Model | None":
        if name in self._models or not REGISTRY[name].entry.model:
            return self._models.get(name)
        from fvvqa.models import kinds

        model = kinds.shipped(name, paper=follows_paper(self._options_of(name)))
        try:
            self._check(model)
        except InputError as error:
            raise InputError(f"{name}'s shipped model: {error} fvvqa train {name} fits one to other options.") from None
        return model

    def _check(self, model: "Model") -> None:
        """A model applied to other features than its own would give a wrong score in silence."""
        if model.metric not in REGISTRY or not (entry := self._class_of(model.metric).entry).model_kind:
            raise unknown("metric with models", model.metric, [n for n, m in REGISTRY.items() if m.entry.model_kind])
        in_force = vars(self._options_of(model.metric))
        if (variant := model.options.get("variant", "tuned")) != in_force.get("variant", variant):
            raise InputError(f"it was fitted to the {variant} variant: add --set {model.metric}.variant={variant}.")
        if not isinstance(model, entry.model_kind):
            raise InputError(f'{model.metric} takes a model of the kind "{entry.model_kind.kind}", not "{model.kind}".')
        if model.metric in self._models:
            raise InputError(f"{model.metric} already has the model {self._models[model.metric].name}.")
        if model.feature_version != entry.feature_version:
            fitted, current = model.feature_version, entry.feature_version
            raise InputError(f"it was fitted to version {fitted} of the features, not {current}. Fit it again.")
        if entry.index and (strangers := [name for name in model.weights if name not in entry.index]):
            raise InputError(f"{model.metric} has no feature {strangers[0]!r}.")
        for option, value in vars(parse_options(entry.options, model.metric, model.options)).items():
            if value != in_force[option] and option not in entry.free_options:
                raise InputError(f"it was fitted with other features: add --set {model.metric}.{option}={value}.")


def with_projection(names: Names, options: Options, projection: str | None) -> tuple[Names, Options]:
    """Both again, with the projection set for each metric that has one. A metric's own option goes before it."""
    if projection is None or not all(isinstance(given, Mapping) for given in (options or {}).values()):
        return names, options
    names, own = _known_names(names) if names is not None else [], options or {}
    able = [name for name, metric in REGISTRY.items() if "projection" in metric.entry.describe()["options"]]
    if not set(able) & set(names):
        raise InputError(f"--projection is given, but none of the metrics has one. Those that do: {', '.join(able)}.")
    own = {name.strip().lower(): given for name, given in own.items()}
    return names, own | {name: {"projection": projection, **own.get(name, {})} for name in names if name in able}


def by_role(
    distorted: T, reference: T | None, depth: T | None, mask: T | None = None, neighbours: Iterable[T] | T | None = None
) -> dict[str, T]:
    """The inputs that were given."""
    optional = {"reference": reference, "depth": depth, "mask": mask} | neighbours_by_role(neighbours)
    return {"distorted": distorted} | {role: given for role, given in optional.items() if given is not None}


def thread_count(threads: int | None) -> int:
    """None and 0 mean the cores that this process may use."""
    if threads is not None and whole_number(threads, "threads", least=0, most=1024):
        return int(threads)
    return default_threads()


def whole_number(value: object, name: str, *, least: int, most: int = 1 << 40) -> int:
    if not isinstance(value, int | np.integer) or isinstance(value, bool) or value < least:
        raise InputError(f"{name} must be a whole number from {least} up, not {value!r}.")
    if value > most:
        raise InputError(f"{name} must be at most {most}, not {value}.")
    return int(value)


def _defaults(roles: Collection[str]) -> list[str]:
    """Installing a plug-in does not change them."""
    return [name for name in BY_DEFAULT if name in REGISTRY and set(REGISTRY[name].entry.needs) <= set(roles)]


def _takes(name: str, roles: Collection[str]) -> bool:
    return "mask" not in roles or REGISTRY[name].entry.takes_mask


def _known_names(names: str | Iterable[str]) -> list[str]:
    listed = [str(name).strip().lower() for name in (names.split(",") if isinstance(names, str) else names)]
    for name in filter(None, listed):
        metric_named(name)
    if not any(listed):
        raise InputError(f"no metric is named. Choose from: {', '.join(REGISTRY)}.")
    return list(dict.fromkeys(filter(None, listed)))
