"""Signs that two inputs do not mean the same by their samples, or that their frames do not pair.

No score rests on them. Each message names the flag that settles the matter.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from fvvqa.media.colour import DEFAULT_MATRIX
from fvvqa.media.frame import Frame
from fvvqa.media.input import Input
from fvvqa.media.io import names, sequence
from fvvqa.media.meaning.transfer import is_sdr
from fvvqa.media.pairing.fit import Fit

Inputs = tuple[Input[Any], Input[Any]]  # the reference and the distorted


def of_pictures(inputs: Inputs, frames: tuple[Frame, Frame]) -> Iterator[str]:
    """From the tags, and from the first frames."""
    fit = Fit(*frames)
    linear = fit.seemingly_linear()
    curves = [each.tags.transfer for each in inputs]
    if linear is not None and curves[linear] is None and is_sdr(curves[1 - linear]):
        name, role = inputs[linear].facts.name, inputs[linear].role
        yield f"{name}: it fits far better as linear light. If it is, add --transfer {role}=linear --compare-in srgb."
    if not (set(curves) == {"linear", None} and fit.has_one_curve()):  # or else both evidently have one curve
        yield from _of_colour_spaces(*inputs)
    yield from _of_encodings(inputs, frames)
    reference, distorted = (each.tags for each in inputs)
    if reference.field_order and distorted.field_order and reference.field_order != distorted.field_order:
        yield (
            f"{_both(inputs, 'field order', reference.field_order, distorted.field_order)}. Frames were compared as "
            "stored. Deinterlace both alike, or if a tag is wrong, give --field-order."
        )
    if reference.window != distorted.window and all(each.told.window == "display" for each in inputs):
        yield (
            f"{_both(inputs, 'data window', reference.window or 'all', distorted.window or 'all')}. "
            "OpenEXR is placed in its display window; video is not cropped. For the stored pixels, add --window data."
        )
    if reference.orientation != distorted.orientation and not fit.turn_helps(
        reference.orientation, distorted.orientation
    ):
        yield turn(*inputs)
    if swap := fit.swap_that_helps():
        yield f"{inputs[1].facts.name} fits {inputs[0].facts.name} far better with {swap}"


def of_clips(inputs: Inputs, *, names_count: bool) -> Iterator[str]:
    """For clips of more than one frame, which pair by index."""
    if rates := _of_rates(inputs):
        yield rates
    reference, distorted = (each.facts for each in inputs)
    if names_count and (pair := names.disagreement(reference.files, distorted.files)):
        yield (
            f"the pictures were paired in their order, so {pair[1]} was compared with {pair[0]}. "
            "To pair them by name, add --views, or use fvvqa batch."
        )


def of_shapes(scaled: Input[Any], reference: Input[Any]) -> Iterator[str]:
    """Rounding a side to an even number of pixels is no change of shape."""
    (width, height), (to_width, to_height) = (map(int, each.size.split("x")) for each in (scaled, reference))
    if abs(width * to_height - height * to_width) > 2 * (to_width + to_height):
        yield (
            f"{scaled.facts.name}: --scale stretched it from {scaled.size} to {reference.size}, which is another "
            f"shape. If it is cropped, padded or turned, undo that first. {turn(scaled, reference)}"
        ).rstrip()


def turn(*inputs: Input[Any]) -> str:
    """Which of two inputs were turned as their orientation tags ask. Empty if they were turned alike."""
    turns = {each.facts.name: each.tags.orientation.description for each in inputs}
    if len(set(turns.values())) < 2:
        return ""
    turned = " and ".join(f"{name} was {how}" for name, how in turns.items() if how)
    return f"{turned}, as its orientation tag asks. To compare the pictures as stored, add --orientation stored."


def cause_of_unequal_length(inputs: Sequence[Input[Any]]) -> str | None:
    """With the way out. The first input is the distorted clip, and each other is set against it."""
    for other in inputs[1:]:
        if other.role == "reference" and (rates := _of_rates((other, inputs[0]))):
            return rates[0].upper() + rates[1:]
        shorter, longer = sorted((inputs[0], other), key=lambda each: len(each.facts.files))
        if not shorter.facts.files and (gap := sequence.gap_in(longer.facts.files)):
            return f"In {longer.facts.name} {gap}, so later frames would pair wrongly."
        if 0 < len(shorter.facts.files) < len(longer.facts.files) and (cause := _of_missing_names(shorter, longer)):
            return cause
    return None


def rates_differ(a: Fraction | None, b: Fraction | None) -> bool:
    """Containers round rates, and 30 stands in for 29.97."""
    return bool(a and b and abs(a / b - 1) > 0.01)


def _both(inputs: Inputs, what: str, first: object, second: object) -> str:
    return f"the {what} of {inputs[0].facts.name} is {first}, and that of {inputs[1].facts.name} is {second}"


def _of_rates(inputs: Inputs) -> str | None:
    rates = [each.facts.rate for each in inputs]
    if not rates_differ(*rates):
        return None
    return (
        f"{_both(inputs, 'frame rate', *(f'{float(rate or 0):.5g} fps' for rate in rates))}, but frames pair by index. "
        "To pair them by time, add --match-fps; if they are the same frames, --fps RATE."
    )


def _of_missing_names(shorter: Input[Any], longer: Input[Any]) -> str | None:
    """None if the shorter only ends sooner."""
    files: Sequence[Path] = longer.facts.files
    own, others = names.keys(shorter.facts.files, files)
    if own == others[: len(own)]:
        return None
    by_name = "To score those that pair by name, as separate views, add --views --shortest, or use fvvqa batch."
    if not set(own) <= set(others):
        pair = names.disagreement(shorter.facts.files, files)
        return f"Their names differ too, as {pair[0]} and {pair[1]} do. {by_name}" if pair else None
    missing = names.some([file for file, key in zip(files, others, strict=True) if key not in set(own)])
    start = others.index(own[0])
    if own == others[start : start + len(own)] and longer.role in ("reference", "distorted"):
        return f"{shorter.facts.name} starts later, and lacks {missing}: add --skip-{longer.role} {start} --shortest."
    return f"There is a gap: {shorter.facts.name} lacks {missing}, so later frames would pair wrongly. {by_name}"


def _of_colour_spaces(*inputs: Input[Any]) -> Iterator[str]:
    if inputs[0].told.compare_in:
        return
    both = inputs[0], inputs[1]
    curves, gamuts = [each.tags.transfer for each in inputs], [each.tags.primaries for each in inputs]
    space = "pq" if {"pq", "hlg"} & set(curves) else "bt709" if "bt709" in curves else "srgb"
    mend = f"Samples were compared as they are. To convert them, add --compare-in {space}; if a tag is wrong or missing"
    if curves[0] != curves[1] and not all(map(is_sdr, curves)):
        told = _both(both, "transfer curve", *(curve or "not stated" for curve in curves))
        yield f"{told}. {mend}, give --transfer CURVE."
    elif gamuts[0] != gamuts[1] and (all(gamuts) or not set(gamuts) <= {None, *_usual_primaries(curves[0])}):
        told = _both(both, "set of primaries", *(gamut or "not stated" for gamut in gamuts))
        yield f"{told}. {mend}, give --primaries NAME."


def _usual_primaries(transfer: str | None) -> tuple[str, ...]:
    """What a file without that tag may be taken to have."""
    return ("bt2020",) if transfer in ("pq", "hlg") else ("bt709", "bt470bg", "smpte170m")


def _of_encodings(inputs: Inputs, frames: tuple[Frame, Frame]) -> Iterator[str]:
    """Where a conversion rests on a default, or on tags that differ."""
    for each, frame, other in zip(inputs, frames, frames[::-1], strict=True):
        encoding, name = frame.encoding, each.facts.name
        if frame.is_yuv and other.encoding.rgb and encoding.matrix is None:
            yield (
                f"{name}: it does not name its matrix, so it was compared with RGB as {frame.format} {DEFAULT_MATRIX}. "
                f"Give --matrix bt601 or bt709{', and --colour-range full if it is' * encoding.range_assumed}."
            )
        elif frame.is_yuv and encoding.range_assumed and other.is_yuv and other.encoding.full_range:
            yield (
                f"{name}: it does not name its range and was taken as limited, while the other input is full range. "
                f"Give --colour-range {each.role}=limited or full."
            )
    for setting, what in (("colour_range", "range"), ("matrix", "matrix")):
        first, second = (getattr(each, setting) for each in inputs)
        if first and second and first != second and not any(getattr(each.told, setting) for each in inputs):
            flag = setting.replace("_", "-")
            yield f"{_both(inputs, what, first, second)}. They were converted to one. If a tag is wrong, give --{flag}."
