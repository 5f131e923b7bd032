from fvvcore._checks import Array

def scan_fields(
    text: bytes,
    start: int,
    separator: int,
    final: bool,
    slots: Array,
    values: Array,
    kinds: Array,
    spans: Array,
    widths: Array,
    lines: Array,
) -> tuple[int, int, int]: ...
