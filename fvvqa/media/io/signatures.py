"""Which container or bare stream a file is, by its first bytes."""

import re

HEAD_BYTES = 64  # that tell the format of a clip or a still
MXF_KEY, ASF_HEADER = b"\x06\x0e\x2b\x34", b"\x30\x26\xb2\x75\x8e\x66\xcf\x11"

_START = rb"\0?\0\0\x01"  # of a unit of a bare stream
_TABLES = rb"G@(?:\0[\x10-\x1f]\0\0\xb0|\x11[\x10-\x1f]\0B\xf0)"  # a transport stream's PAT or SDT comes first
_H264 = rb"(?:[\x27\x47\x67][BMXdnz\xf4,][\0-\xfc][\x09-\x3e]|\x06[\0\x05].{1,8}\xdc\x45\xe9\xbd)"  # SPS, or x264's SEI
_PATTERNS = {
    "MP4": rb"\0...(?:ftyp|moov|styp)",
    "Matroska": rb"\x1a\x45\xdf\xa3",
    "AVI": rb"RIFF....AVI ",
    "NUT": rb"nut/multimedia",
    "IVF": rb"DKIF\0\0",
    "FLV": rb"FLV\x01.\0\0\0\x09",
    "MXF": re.escape(MXF_KEY) + rb"\x02\x05\x01\x01",
    "TS": _TABLES,
    "M2TS": rb"...." + _TABLES,
    "MPEG-PS": rb"\0\0\x01\xba(?:[\x21-\x2f].{7}|[\x44-\x7f].{8}[\xf8-\xff]\xff*)\0\0\x01",
    "Ogg": rb"OggS\0\x02",
    "WMV": re.escape(ASF_HEADER),
    "GIF": rb"GIF8[79]a",
    # A bare stream begins with its parameters, or with a delimiter and then another unit.
    "H.264": _START + rb"(?:" + _H264 + rb"|\x09[\x10\x30\x50\x70\x90\xb0\xd0\xf0]" + _START + rb")",
    "H.265": _START + rb"(?:\x40\x01..\xff\xff|\x46\x01[\x10\x30\x50]" + _START + rb")",
    "H.266": _START + rb"(?:\0\x79\0[\x08-\xff]|\0\xa1[\x88\x98\xa8]" + _START + rb")",
    "MPEG-2": rb"\0\0\x01\xb3.{8}\0\0\x01",
    "AV1": rb"\x12\0\x0a(?:\x0a.|\x0b..|\x0c...|\x0d....|\x0e.....|\x0f......).{9}[\x2a\x32]",
}
_SIGNATURES = {name: re.compile(pattern, re.DOTALL) for name, pattern in _PATTERNS.items()}
# Those that are not their names.
SUFFIXES = {"Matroska": "mkv", "MPEG-PS": "mpg", "Ogg": "ogv", "MPEG-2": "m2v", "AV1": "obu"}
SUFFIXES |= {f"H.{number}": f"h{number}" for number in (264, 265, 266)}


def container_of(head: bytes) -> str | None:
    """The name of a container or bare stream whose signature is too long for raw video to have by chance."""
    return next((name for name, signature in _SIGNATURES.items() if signature.match(head)), None)
