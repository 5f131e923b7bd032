"""Text from bytes. Unicode is recognised; a code page can only be guessed, so that gets a warning."""

import codecs
import re
from collections.abc import Callable

from fvvqa.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19]")
_STRAY = re.compile("[\udc80-\udcff]")
_FOREIGN_WORD = re.compile(rb"[\w ]{0,20}[\x80-\xff][\w \x80-\xff]{0,40}")


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or by the zeros that ASCII letters leave in every other byte."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:512:2], head[1:512:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return encoding
    return None


def check_text(head: bytes) -> None:
    start = head[:4096]
    if 20 * len(_CONTROLS.findall(start)) > len(start) + 20:
        raise InputError("it is neither text nor a workbook. Export it as CSV or .xlsx.")


def decode(data: bytes, warn: Callable[[str], None]) -> str:
    text = data.decode("utf-8", "surrogateescape")
    if text.isascii() or not (strays := len(_STRAY.findall(text))):
        return text
    if len(text) - len(text.encode("ascii", "ignore")) > 2 * strays:  # UTF-8, edited by a program that is not
        encoding = "UTF-8 mixed with cp1252"
        text = _STRAY.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text)
    else:
        encoding = _code_page(data)
        text = data.decode(encoding, "replace")
    example = re.findall(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)[:1] or [""]
    warn(f"it is not UTF-8, and was read as {encoding}. If {example[0]!r} is misspelt, save it as UTF-8.")
    return text


def _code_page(data: bytes) -> str:
    """Western unless most letters past ASCII stand in runs, as those of other scripts do."""
    words = b"\n".join(list(dict.fromkeys(_FOREIGN_WORD.findall(data[: 1 << 20])))[:500])
    in_runs = sum(map(len, re.findall(rb"(?:[\x81-\x9f][\x40-\xfc]){3,}|[\x80-\xff]{3,}", words)))
    if 2 * in_runs <= len(re.findall(rb"[\x80-\xff]", words)):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
