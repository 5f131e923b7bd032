"""From a picture as it is stored to the frame that is scored: range, matrix, colour space and background."""

import numpy as np

from fvvcore import levels
from fvvqa._typing import Array, Warn
from fvvqa.media import arrays
from fvvqa.media.array_frame import ArrayFrame
from fvvqa.media.arrays import SLIGHT_OVERSHOOT
from fvvqa.media.colour import DEFAULT_MATRIX, RGB, conversion
from fvvqa.media.decoded import Decoded, Pixels
from fvvqa.media.frame import Frame
from fvvqa.media.meaning.interpretation import Colour, Interpretation
from fvvqa.media.meaning.tags import Tags
from fvvqa.media.meaning.transfer import ColourSpace, converted, is_sdr

BLACK = 0.0, 0.0, 0.0


def frame_of(
    decoded: Decoded, data_range: float | None, told: Interpretation, warn: Warn, chroma_rows: int = 0
) -> Frame:
    samples, tags, alpha = decoded
    spaces = _spaces(tags, told.compare_in)
    if told.compare_in and isinstance(samples, Frame) and samples.is_yuv and not samples.encoding.matrix:
        if ColourSpace.of(tags.transfer or "", tags.primaries).primaries == "bt2020":
            samples = Frame(samples.planes, samples.encoding._replace(matrix="bt2020"))
        elif spaces:
            warn(f"it does not name its matrix, and was converted as {DEFAULT_MATRIX}. Give --matrix bt601 or bt709.")
    premultiplied = isinstance(samples, Pixels) and samples.premultiplied
    if isinstance(samples, Frame) and not spaces:
        frame = samples
    else:
        linear, hdr = tags.transfer == "linear", told.compare_in in ("pq", "hlg")
        picture = (
            _as_rgba(samples, alpha)
            if isinstance(samples, Frame)
            else arrays.checked(samples, data_range, warn, linear=linear, hdr=hdr, chroma_rows=chroma_rows)
        )
        if spaces:
            array = np.atleast_3d(levels.as_numbers(picture.pixels)) / picture.white
            array = _in_space(array, *spaces, told.sdr_white, premultiplied=premultiplied)
            picture, premultiplied = arrays.to_frame(arrays.laid_out(array), 1), False
        if (spaces or linear) and picture.reach[1] > (1 + SLIGHT_OVERSHOOT) * picture.white:
            warn("light above white was clipped." + " To keep it, add --compare-in pq." * (told.compare_in != "pq"))
        frame, alpha = picture.settled().without_alpha()
    if alpha is None or alpha.min() == frame.encoding.peak:
        return frame
    if told.background is None:
        warn("it has transparent pixels, and was composited on black. To choose, give --background white or black.")
    return composited(frame, alpha, _background(told), premultiplied=premultiplied)


def with_stated_encoding(samples: Frame | Pixels, told: Interpretation) -> Frame | Pixels:
    full_range = told.colour_range == "full"
    if isinstance(samples, Pixels):
        return samples._replace(full_range=full_range) if told.range_is_its_own else samples
    encoding = samples.encoding
    if told.colour_range and not encoding.rgb:
        encoding = encoding._replace(full_range=full_range, range_assumed=False)
    if told.matrix and samples.is_yuv:
        encoding = encoding._replace(matrix=told.matrix)
    return samples if encoding == samples.encoding else Frame(samples.planes, encoding)


def composited(frame: Frame, alpha: Array, background: Colour = BLACK, *, premultiplied: bool = False) -> Frame:
    """So that hidden colour never counts."""
    encoding, opacity = frame.encoding, alpha / frame.encoding.peak
    behind = conversion(RGB, encoding) @ [*background, 1]
    planes = [
        np.minimum(plane + level * (1 - opacity), encoding.peak) if premultiplied else level + (plane - level) * opacity
        for plane, level in zip(frame.with_chroma(alpha.shape).planes, behind, strict=False)
    ]
    return Frame([(p if frame.dtype.kind == "f" else np.rint(p)).astype(frame.dtype) for p in planes], encoding)


def _background(told: Interpretation) -> Colour:
    """It is given in sRGB, and needed in the space of the comparison."""
    if not (told.background and told.compare_in) or is_sdr(told.compare_in):
        return told.background or BLACK
    spaces = ColourSpace.of("srgb"), ColourSpace.of(told.compare_in)
    red, green, blue = 255 * converted(np.divide([[told.background]], 255), *spaces, told.sdr_white)[0, 0]
    return red, green, blue


def _spaces(tags: Tags, compare_in: str | None) -> tuple[ColourSpace, ColourSpace] | None:
    """From which space to which, if they differ. A picture without a tag is SDR."""
    if compare_in is None:
        return None
    source = ColourSpace.of(tags.transfer or (compare_in if is_sdr(compare_in) else "srgb"), tags.primaries)
    target = ColourSpace.of(compare_in)
    return None if source == target else (source, target)


def _as_rgba(frame: Frame, alpha: Array | None) -> ArrayFrame:
    planes = frame.converted(RGB._replace(bits=frame.encoding.bits), np.float32).planes
    array = np.dstack(planes if alpha is None else [*planes * (3 // len(planes)), alpha])
    return arrays.to_frame(arrays.laid_out(array), frame.encoding.peak)


def _in_space(array: Array, source: ColourSpace, target: ColourSpace, white: float, *, premultiplied: bool) -> Array:
    """With straight alpha, which alone survives a curve."""
    colours, alpha = array[..., :3], array[..., 3:]
    if premultiplied and alpha.size:
        colours = colours / np.where(alpha > 0, alpha, 1)
    rgb = converted(np.broadcast_to(colours, (*array.shape[:2], 3)), source, target, white)
    return np.dstack([rgb[..., : colours.shape[2]], alpha.astype(np.float32)])
