"""What a file says that its samples mean, apart from their range and matrix, which are the frame's `Encoding`."""

from fractions import Fraction
from typing import Literal, NamedTuple

from fvvqa.media.meaning.orientation import Orientation

FieldOrder = Literal["progressive", "tff", "bff"]

# By their numbers in ITU-T H.273, which FFmpeg, AVIF and PNG's cICP chunk share. Codes with one meaning have one name.
TRANSFERS = {
    **dict.fromkeys((1, 6, 7, 11, 12, 14, 15), "bt709"),
    4: "gamma2.2",
    5: "gamma2.8",
    8: "linear",
    9: "log",
    10: "log",
    13: "srgb",
    16: "pq",
    17: "gamma2.6",
    18: "hlg",
}
PRIMARIES = {
    1: "bt709",
    4: "bt470m",
    5: "bt470bg",
    6: "smpte170m",
    7: "smpte170m",
    8: "film",
    9: "bt2020",
    10: "xyz",
    11: "dci-p3",
    12: "display-p3",
    22: "ebu3213",
}


class Tags(NamedTuple):
    """None stands for what the file does not say."""

    transfer: str | None = None  # a value of TRANSFERS, or any other power law, like "gamma1.8"
    primaries: str | None = None  # a value of PRIMARIES, or a name for others, like "aces"
    field_order: FieldOrder | None = None
    orientation: Orientation = Orientation()  # still to be applied
    pixel_aspect: Fraction | None = None  # if pixels are not square
    window: str | None = None  # where the stored pixels lie in the displayed picture, as WxH+X+Y, if they are not it
    layer: str | None = None  # which was read, of a file that has several
