"""The models of csc_nrm and hsr_iqm, stored as JSON: a convolutional dictionary, and a rule over its activations."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.models.stored import IDENTITY, Keys, checked, is_number

SCHEMA = 1
_NORM_TOLERANCE = 1e-2


def _numbers(holds: Callable[[Array], Any]) -> Callable[[object], bool]:
    """The test of nested lists that make an array."""

    def test(value: object) -> bool:
        try:
            array = np.array(value)
        except ValueError:  # ragged
            return False
        return bool(array.size and array.dtype.kind in "if" and (np.abs(array) < 1e100).all() and holds(array))

    return test


def _are_atoms(atoms: Array) -> bool:
    return atoms.ndim == 4 and bool((abs(np.square(atoms).sum(axis=(1, 2, 3)) - 1) < _NORM_TOLERANCE).all())


@dataclass(frozen=True, eq=False)
class SparseModel:
    kind: ClassVar[str]
    keys: ClassVar[Keys] = {**IDENTITY, "atoms": ("arrays of length 1, by plane, y and x", _numbers(_are_atoms))}
    by_feature: ClassVar[tuple[str, ...]]  # the keys whose rows have a number for each feature
    planes: ClassVar[int] = 3
    features_per_atom: ClassVar[int] = 2

    name: str
    metric: str
    feature_version: int
    options: dict[str, Any]  # those under which its features were measured
    atoms: Array  # atom, plane, y, x
    card: dict[str, Any]  # how it was made, for people; scoring does not read it

    @classmethod
    def parse(cls, name: str, stored: dict[str, Any]) -> Self:
        values = checked(stored, SCHEMA, cls.keys)
        values |= {key: np.array(value, float) for key, value in values.items() if isinstance(value, list)}
        count, side = (values["options"].get(option) for option in ("atoms", "atom_side"))
        if values["atoms"].shape != (shape := (count, cls.planes, side, side)):
            raise InputError(f"its options ask for atoms of shape {shape}, not {values['atoms'].shape}.")
        for key in cls.by_feature:
            if values[key].shape[-1] != cls.features_per_atom * count:
                numbers = "two numbers" if cls.features_per_atom == 2 else "a number"
                raise InputError(f'the model\'s "{key}" must have {numbers} for each of its {count} atoms.')
        return cls(name, **values)

    def to_bytes(self) -> bytes:
        """The file that `parse` takes, a key to a line, with the atoms last."""
        stored = {"schema": SCHEMA, "kind": self.kind, "card": self.card}
        stored |= {key: getattr(self, key) for key in sorted(self.keys, key="atoms".__eq__)}
        lines = (f'  "{key}": {json.dumps(v, allow_nan=False, default=np.ndarray.tolist)}' for key, v in stored.items())
        return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


@dataclass(frozen=True, eq=False)
class RatingModel(SparseModel):
    """Of csc_nrm: a linear trend, corrected by a Gaussian-kernel SVR near the training pictures, kept in `limits`."""

    kind = "sparse_rating"
    keys: ClassVar[Keys] = {
        **SparseModel.keys,
        "higher_is_better": ("true or false", lambda value: isinstance(value, bool)),
        "limits": ("two rising numbers", _numbers(lambda ends: ends.shape == (2,) and ends[0] < ends[1])),
        "intercept": ("a finite number", is_number),
        "weights": ("a list of finite numbers", _numbers(lambda weights: weights.ndim == 1)),
        "scales": ("a list of numbers from 0 up", _numbers(lambda scales: scales.ndim == 1 and scales.min() >= 0)),
        "corrections": ("a list of finite numbers", _numbers(lambda corrections: corrections.ndim == 1)),
        "pictures": ("rows of finite numbers", _numbers(lambda pictures: pictures.ndim == 2)),
    }
    by_feature = "weights", "scales", "pictures"

    higher_is_better: bool
    limits: Array
    intercept: float
    weights: Array
    scales: Array  # of the features, in the kernel
    corrections: Array  # the SVR's dual coefficients
    pictures: Array  # the features of each

    def __post_init__(self) -> None:
        if len(self.corrections) != len(self.pictures):
            raise InputError('the model\'s "corrections" must have a number for each of its "pictures".')

    @property
    def range(self) -> tuple[float, float]:
        return float(self.limits[0]), float(self.limits[1])

    def likeness(self, features: Array) -> Array:
        """The kernel: from 0 to 1, to each training picture."""
        return np.asarray(np.exp(-np.square((features[..., None, :] - self.pictures) * self.scales).sum(axis=-1)))

    def rating(self, features: Array) -> Array:
        trend = self.intercept + (features * self.weights).sum(axis=-1)
        free = trend + (self.likeness(features) * self.corrections).sum(axis=-1)
        return np.asarray(self.limits.mean() + np.ptp(self.limits) / 2 * free / np.hypot(1, free))


@dataclass(frozen=True, eq=False)
class HierarchyModel(SparseModel):
    """Of hsr_iqm: D_h is `weights @ features`, and each level D is normalised as `D / (D + halfway)`."""

    kind = "hierarchy"
    keys: ClassVar[Keys] = {
        **SparseModel.keys,
        "weights": ("a list of numbers from 0 up", _numbers(lambda weights: weights.ndim == 1 and weights.min() >= 0)),
        "halfway": ("three positive numbers", _numbers(lambda levels: levels.shape == (3,) and levels.min() > 0)),
        "level_weights": ("three numbers from 0 up", _numbers(lambda w: w.shape == (3,) and w.min() >= 0 and w.any())),
    }
    by_feature = ("weights",)
    higher_is_better: ClassVar[bool] = False
    range: ClassVar[tuple[float, float]] = 0, 1

    weights: Array
    halfway: Array  # of D_l, D_m and D_h
    level_weights: Array

    def high_level(self, features: Array) -> Array:
        return np.asarray((features * self.weights).sum(axis=-1))

    def normalised(self, levels: Array) -> Array:
        return np.asarray(levels / (levels + self.halfway))


@dataclass(frozen=True, eq=False)
class PaperModel(SparseModel):
    """Grey atoms, and a linear SVR from the shares of eq. 5 to a rating."""

    keys: ClassVar[Keys] = {
        **SparseModel.keys,
        **{key: RatingModel.keys[key] for key in ("intercept", "weights")},
    }
    by_feature = ("weights",)
    planes = features_per_atom = 1

    intercept: float
    weights: Array

    def rating(self, features: Array) -> Array:
        return np.asarray(self.intercept + (features * self.weights).sum(axis=-1))


@dataclass(frozen=True, eq=False)
class PaperRating(PaperModel):
    """Of csc_nrm's paper variant."""

    kind = "paper_rating"
    keys: ClassVar[Keys] = {**PaperModel.keys, "higher_is_better": RatingModel.keys["higher_is_better"]}
    range: ClassVar[tuple[None, None]] = None, None

    higher_is_better: bool


@dataclass(frozen=True, eq=False)
class PaperHierarchy(PaperModel):
    """Of hsr_iqm's paper variant: each level is divided by its `greatest` over the training pictures."""

    kind = "paper_hierarchy"
    keys: ClassVar[Keys] = {**PaperModel.keys, "greatest": HierarchyModel.keys["halfway"]}
    higher_is_better: ClassVar[bool] = False
    range: ClassVar[tuple[float, None]] = 0, None

    greatest: Array  # of D_l, D_m and D_h
