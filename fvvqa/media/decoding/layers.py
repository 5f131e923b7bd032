"""The layers of a renderer's file, by the names of its channels, and which of them is meant."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from fvvqa.errors import InputError
from fvvqa.media.decoded import Request
from fvvqa.media.facts import Facts

_SPELLINGS = {"RED": "R", "GREEN": "G", "BLUE": "B", "ALPHA": "A"}
_PICTURES = {"combined", "beauty", "rgba", "rgb", "image", "color", "colour", "main", "c", "finalimage"}
_DEPTHS = {"depth", "z", "zdepth", "depth_z", "vrayzdepth"}
_MASKS = {"mask", "matte", "alpha"}
_MOST_LISTED = 12


class Layer(NamedTuple):
    name: str  # empty for the channels without a prefix
    part: int
    channels: dict[str, str]  # their full names, by their last words in capitals
    prefixed: bool

    @property
    def kind(self) -> str:
        return self.name.rpartition(".")[2].lower()

    @property
    def has_chroma(self) -> bool:
        return self.channels.keys() >= {"Y", "RY", "BY"} and "R" not in self.channels

    def having(self, *sets: Sequence[str]) -> list[str]:
        """The full names of the first set of channels that it has."""
        return next(([self.channels[key] for key in keys] for keys in sets if self.channels.keys() >= set(keys)), [])

    def colour(self) -> list[str]:
        """Grey, or three colours and perhaps alpha."""
        colours, alpha = self.having("RGB", ("Y", "RY", "BY")), self.having("A")
        if not colours and self.channels.keys() - {"A", "Z"} == {"Y"}:
            colours = self.having("YYY" if alpha else "Y")
        return colours and colours + alpha

    def values(self) -> list[str]:
        """Whatever it holds, as a picture."""
        lone = list(self.channels.values()) if len(self.channels) == 1 else []
        return self.colour() or lone or self.having("XYZ", "UVW", "Z", "V", "R")

    def depth(self) -> list[str]:
        """Z is depth unless it is a component of a vector."""
        own = [] if "X" in self.channels else self.having("Z", ["DEPTH"])
        return own or (self.values() if self.kind in _DEPTHS else [])


def layers_of(parts: Iterable[tuple[str, Sequence[str]]]) -> list[Layer]:
    """From each part's name and channels. In a file of several parts, a part names its channels without a prefix."""
    parts = list(parts)
    layers: dict[tuple[int, str], Layer] = {}
    for index, (part_name, channels) in enumerate(parts):
        for channel in channels:
            prefix, _, last = channel.rpartition(".")
            name = prefix or (part_name if len(parts) > 1 else "")
            layer = layers.setdefault((index, prefix), Layer(name, index, {}, bool(prefix)))
            layer.channels[_SPELLINGS.get(last.upper(), last.upper())] = channel
    return list(layers.values())


def chosen_layer(layers: list[Layer], request: Request, facts: Facts) -> tuple[Layer, list[str]]:
    """The layer, and the channels to read. `--layer` serves all inputs, so a file without layers ignores it."""
    if request.layer and (named := _named(layers, request.layer)):
        if request.content == "depth" and all(len(layer.colour()) > 1 and not layer.depth() for layer in named):
            named = _depth_beside(named, layers) or named
        found = [(layer, (request.content == "depth" and layer.depth()) or layer.values()) for layer in named]
        return _only([each for each in found if each[1]], named)
    if request.layer and any(layer.name for layer in layers) and request.content == "colour":
        raise InputError(f"it has no layer {request.layer!r}. Give --layer one of: {_listed(layers)}.")

    rules: list[Callable[[Layer], list[str]]] = []
    if request.content == "depth":
        rules += [lambda layer: layer.depth() if layer.kind in _DEPTHS else [], Layer.depth]
    if request.content == "mask":
        rules += [lambda layer: layer.values() if layer.kind in _MASKS else []]
    rules += [
        lambda layer: layer.colour() if not layer.name else [],
        lambda layer: layer.colour() if layer.kind in _PICTURES else [],
        lambda layer: layer.colour() if not (layer.prefixed or layer.part) else [],
        Layer.colour,
        Layer.values,
    ]
    found = next((found for rule in rules if (found := [(each, rule(each)) for each in layers if rule(each)])), [])
    layer, channels = _only(found, layers)
    others = [each for each in layers if each is not layer and each.colour() and not each.prefixed]
    if others and request.content == "colour" and layer.kind not in _PICTURES:
        facts.warn(f"its first part, {layer.name}, was read. --layer chooses another: {_listed(others)}.")
    return layer, channels


def _named(layers: list[Layer], wanted: str) -> list[Layer]:
    """By a layer's whole name, a channel's, or the end of a layer's name; or a view layer's picture."""
    lower = wanted.lower()
    channels = [
        layer._replace(name=name, channels={key: name})
        for layer in layers
        for key, name in layer.channels.items()
        if name == wanted
    ]
    return (
        [layer for layer in layers if layer.name == wanted]
        or channels
        or [layer for layer in layers if f".{layer.name.lower()}".endswith(f".{lower}")]
        or [layer for layer in layers if layer.name.lower() == f"{lower}.{layer.kind}" and layer.kind in _PICTURES]
        or [layer for layer in layers if not layer.name and lower in ("rgb", "rgba")]
    )


def _depth_beside(pictures: list[Layer], layers: list[Layer]) -> list[Layer]:
    """That of the same view layer, or else any."""
    views = {picture.name.rpartition(".")[0] for picture in pictures}
    depths = [layer for layer in layers if layer.depth()]
    return [layer for layer in depths if layer.name.rpartition(".")[0] in views] or depths


def _only(found: list[tuple[Layer, list[str]]], layers: list[Layer]) -> tuple[Layer, list[str]]:
    if len(found) > 1:
        names = _listed([layer for layer, _ in found])
        raise InputError(f"more than one layer could be meant. Give --layer one of: {names}.")
    if not found:
        names = _shortened([name for layer in layers for name in layer.channels.values()])
        raise InputError(f"its channels make no picture. Give --layer one of them: {names}.")
    return found[0]


def _listed(layers: list[Layer]) -> str:
    return _shortened(
        [layer.name or ("RGB" if layer.colour() else ", ".join(layer.channels.values())) for layer in layers]
    )


def _shortened(names: list[str]) -> str:
    shown = [name if name.isprintable() else repr(name) for name in names[:_MOST_LISTED]]
    return ", ".join(shown) + f" and {len(names) - len(shown)} more" * (len(names) > len(shown))
