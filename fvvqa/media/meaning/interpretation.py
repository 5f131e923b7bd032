"""What the user says that an input's samples mean. It goes before the file's own tags."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias, TypedDict, get_args

from fvvqa.errors import InputError, blaming, unknown
from fvvqa.media.colour import MATRICES
from fvvqa.media.decoded import Window
from fvvqa.media.meaning.orientation import Orientation
from fvvqa.media.meaning.tags import FieldOrder, Tags
from fvvqa.media.meaning.transfer import CURVES, GAMUTS, POWER_LAW
from fvvqa.neighbours import NEIGHBOURS

ROLES = ("distorted", "reference", "depth", "mask")

ByInput: TypeAlias = str | float | Mapping[str, str | float] | None  # "pq", "reference=pq" or {"reference": "pq"}
Background: TypeAlias = str | tuple[float, float, float] | None
Colour: TypeAlias = tuple[float, float, float]  # R, G and B in 0..255

_FOR_ROLE = re.compile(rf"(?:^|,)\s*({'|'.join(ROLES)})=")


class InterpretationKeywords(TypedDict, total=False):
    """As `score` takes them."""

    background: Background
    colour_range: ByInput
    matrix: ByInput
    transfer: ByInput
    primaries: ByInput
    compare_in: str | None
    sdr_white: float | None
    field_order: ByInput
    fps: ByInput
    orientation: ByInput
    window: ByInput
    layer: ByInput
    mask_kind: str | None


@dataclass(frozen=True)
class Interpretation:
    """Of one input. None leaves a matter to the file."""

    background: Colour | None = None
    colour_range: str | None = None
    matrix: str | None = None
    transfer: str | None = None
    primaries: str | None = None
    compare_in: str | None = None
    sdr_white: float = 100.0  # cd/m²
    field_order: FieldOrder | None = None
    fps: Fraction | None = None
    orientation: str = "displayed"
    window: Window = "display"
    layer: str | None = None
    mask_kind: str = "binary"
    range_is_its_own: bool = False  # a range given for all inputs is not meant for RGB and stills

    def over(self, tags: Tags) -> Tags:
        return tags._replace(
            transfer=self.transfer or tags.transfer,
            primaries=self.primaries or tags.primaries,
            field_order=self.field_order or tags.field_order,
            orientation=Orientation() if self.orientation == "stored" else tags.orientation,
        )


AS_TAGGED = Interpretation()


class Interpretations:
    """Those of all inputs, checked.

    Attributes:
        settings: What was given, as a result records it and as `score` takes it again.
    """

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        self.settings: dict[str, Any] = {}
        self._by_role: dict[str, Interpretation] = {}
        for name, given in keywords.items():
            if name not in _PARSERS:
                raise TypeError(f"unexpected keyword argument {name!r}")
            if given is not None:
                with blaming(f"--{name.replace('_', '-')}"):
                    self._add(name, given)

    def __getitem__(self, role: str) -> Interpretation:
        return self._by_role.get("reference" if role in NEIGHBOURS else role, AS_TAGGED)

    def _add(self, name: str, given: Any) -> None:
        by_role = {"": given} if name in _NOT_BY_INPUT else _split_by_role(given)
        values = {role: _PARSERS[name](value) for role, value in sorted(by_role.items())}
        for role, value in values.items():
            own: dict[str, Any] = {"range_is_its_own": bool(role)} if name == "colour_range" else {}
            for each in [role] if role else ROLES if name in _FOR_MAPS_TOO else ROLES[:2]:
                self._by_role[each] = replace(self[each], **{name: value}, **own)
        spelled = (f"{role}=" * bool(role) + _spelled(value) for role, value in values.items())
        self.settings[name] = values[""] if name == "sdr_white" else ",".join(spelled)


def _split_by_role(given: Any) -> dict[str, Any]:
    """The value under "" is for all inputs."""
    if isinstance(given, Mapping):
        if strangers := given.keys() - set(ROLES):
            raise unknown("input", strangers.pop(), ROLES)
        return dict(given)
    if not isinstance(given, str):
        return {"": given}
    for_all, *rest = _FOR_ROLE.split(given)
    return ({"": for_all} if for_all or not rest else {}) | dict(zip(rest[::2], rest[1::2], strict=True))


def _spelled(value: object) -> str:
    if isinstance(value, tuple):  # a colour; one that is nearly black must not pass for 0..1
        return ",".join(f"{level / 255:.8f}" if 0 < max(value) <= 1 else f"{level:g}" for level in value)
    return str(value)


def _one_of(kind: str, words: Collection[str], **aliases: str) -> Callable[[Any], str]:
    def parse(given: Any) -> str:
        word = str(given).strip().lower()
        if (word := aliases.get(word, word)) not in words:
            raise unknown(kind, given, words)
        return word

    return parse


def _curve(given: Any) -> str:
    if POWER_LAW.fullmatch(str(given)):
        return str(given)
    return _one_of("transfer curve", (*CURVES, "gamma2.2"), smpte2084="pq", **{"arib-std-b67": "hlg"})(given)


def _rate(given: Any) -> Fraction:
    try:
        rate = Fraction(str(given)) if len(str(given)) < 30 and "e" not in str(given).lower() else 0
    except (ValueError, ZeroDivisionError):
        rate = 0
    if rate <= 0:
        raise InputError(f"a frame rate is like 25, 29.97 or 30000/1001, not {given!r}.")
    return Fraction(rate)


def _luminance(given: Any) -> float:
    (level,) = _numbers([given])
    if not 1 <= level <= 10_000:
        raise InputError(f"it is in cd/m², from 1 to 10000, not {given!r}.")
    return level


def _colour(given: Any) -> Colour:
    """Levels are of 0..255, or of 0..1 if they lie there and are written with a point."""
    if isinstance(given, str):
        given = {"white": "255,255,255", "black": "0,0,0"}.get(given.strip().lower(), given)
    parts = given.split(",") if isinstance(given, str) else list(given) if isinstance(given, Iterable) else []
    levels = _numbers(parts)
    if len(levels) != 3 or not all(0 <= level <= 255 for level in levels):
        raise InputError(f"it is white, black, or R,G,B from 0 to 255, not {given!r}.")
    if 0 < max(levels) <= 1:
        if not any("." in str(part) for part in parts):
            raise InputError(f"{given!r} could be of 0..1 or of 0..255. For the first, write 1.0 for 1.")
        levels = [255 * level for level in levels]
    return levels[0], levels[1], levels[2]


def _numbers(parts: Collection[Any]) -> list[float]:
    try:
        return list(map(float, parts))
    except (TypeError, ValueError, OverflowError):
        return [math.nan] * len(parts)


_PARSERS: dict[str, Callable[[Any], Any]] = {
    "background": _colour,
    "colour_range": _one_of("range", ("limited", "full"), tv="limited", narrow="limited", pc="full"),
    "matrix": _one_of("matrix", MATRICES, smpte170m="bt601", bt470bg="bt601", bt2020nc="bt2020"),
    "transfer": _curve,
    "primaries": _one_of("primaries", GAMUTS, srgb="bt709"),
    "compare_in": _one_of("colour space", CURVES),
    "sdr_white": _luminance,
    "field_order": _one_of("field order", get_args(FieldOrder)),
    "fps": _rate,
    "orientation": _one_of("orientation", ("displayed", "stored")),
    "window": _one_of("window", get_args(Window)),
    "layer": str,
    "mask_kind": _one_of("kind of mask", ("binary", "graded")),
}
_NOT_BY_INPUT = ("background", "compare_in", "sdr_white", "mask_kind")
_FOR_MAPS_TOO = ("orientation", "window", "mask_kind")  # depth and masks
