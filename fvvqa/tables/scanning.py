"""Long delimited text, read in one pass that keeps only the wanted columns."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from fvvcore.fields import Fields, Kind, scan_fields
from fvvqa.errors import InputError
from fvvqa.tables import numerals, workbook
from fvvqa.tables.cells import cell_error, no_number, text_of
from fvvqa.tables.delimited import layout_of, lines_of, unclosed_quote
from fvvqa.tables.encoding import check_text, decode
from fvvqa.tables.grid import no_rows, too_wide
from fvvqa.tables.growing import GrowingArray
from fvvqa.tables.header import SEARCHED_ROWS, Header
from fvvqa.tables.selection import Floats, Integers, Labels, Selectable, Selection
from fvvqa.tables.source import Source

_LONGEST_ROW = 1 << 22
_PROOFS = {".": Kind.POINT, ",": Kind.COMMA}
_DOUBTS = {".": Kind.DOUBTFUL_POINT, ",": Kind.DOUBTFUL_COMMA}


class Chunk(NamedTuple):
    text: bytes
    fields: Fields
    rows: Integers  # the number of each in the file


def scan(
    blocks: Iterable[bytes], separator: str, numbers: Sequence[int], labels: Sequence[int] = (), first_line: int = 1
) -> Iterator[Chunk]:
    """Some thousands of rows at a time, wherever the blocks were cut."""
    text, line = b"", first_line
    for block in chain(blocks, [None]):
        text, start = text + (block or b""), 0
        while (fields := scan_fields(text, separator, numbers, labels, start=start, final=block is None)).stop > start:
            if len(fields.lines):
                yield Chunk(text, fields, fields.lines + line)
            start, line = fields.stop, line + fields.line_count
        text = text[start:]
        if len(text) > _LONGEST_ROW or (text and block is None):
            raise unclosed_quote(line) if b'"' in text else InputError(f"row {line} has no end.")


def open_long(source: Source, expect: Sequence[str]) -> Selectable:
    """As `read_table`, for a caller that needs a few columns of very many rows."""
    return workbook.read(source, None, expect) if source.is_workbook else LongTable(source, expect)


class LongTable:
    """Its header is known at once. `select` reads the rest, and can be called once."""

    def __init__(self, source: Source, expect: Sequence[str]) -> None:
        check_text(source.head)
        self.name = source.name
        self.warnings: list[str] = []
        self._source = source
        top = source.head.splitlines(keepends=True)[: 2 * SEARCHED_ROWS]
        self._layout = layout_of([line for raw in top for line in lines_of(raw.decode("utf-8", "replace"))], expect)
        self._body = sum(map(len, top[: self._layout.last_line]))
        header = decode(b"".join(top[self._layout.first_line - 1 : self._layout.last_line]), self._warn_of_encoding)
        cells = csv.reader(lines_of(header), delimiter=self._layout.separator, skipinitialspace=True)
        try:
            self.header = Header([text_of(cell) for cell in next(cells, [])])
        except csv.Error as error:
            raise unclosed_quote(self._layout.first_line) from error

    def select(self, numbers: Sequence[int], labels: Sequence[int]) -> Selection:
        numeric = [_Numbers(self.header.names[column]) for column in numbers]
        textual = [_Texts() for _ in labels]
        columns: list[_Numbers | _Texts] = [*numeric, *textual]
        blocks = self._source.blocks()
        body = chain([next(blocks)[self._body :]], blocks)
        row_numbers = GrowingArray(np.int32)
        for chunk in scan(body, self._layout.separator, numbers, labels, self._layout.last_line + 1):
            self._check(chunk)
            row_numbers.extend(chunk.rows)
            for slot, column in enumerate(columns):
                column.add(chunk, slot)
        if not len(rows := row_numbers.array):
            raise no_rows()
        marks = set().union(*(column.marks for column in numeric))
        if not marks and (example := next(filter(None, (column.all_in_doubt() for column in numeric)), None)):
            marks = {","}
            if "," not in self._marks_at_top():
                self.warnings.append(f"{self.name}: {numerals.COMMAS_ASSUMED.format(example)}")
        names = iter(self._decoded([cell for column in textual for cell in column.cells]))
        return Selection(
            rows,
            {place: column.finish(rows, marks) for place, column in zip(numbers, numeric, strict=True)},
            {place: column.finish(names) for place, column in zip(labels, textual, strict=True)},
        )

    def _marks_at_top(self) -> set[str]:
        """What the first rows prove, in columns that were not selected too."""
        lines = self._source.head[self._body :].decode("latin-1").splitlines()[:SEARCHED_ROWS]
        return numerals.decimal_marks(cell for line in lines for cell in line.split(self._layout.separator))

    def _check(self, chunk: Chunk) -> None:
        width, fields = len(self.header.names), chunk.fields
        if fields.widths.max() > width:
            raise too_wide(int(chunk.rows[(fields.widths > width).argmax()]), width)
        if fields.line_count > len(fields.lines) and b'"' in chunk.text:  # a quote may have swallowed rows
            for row in np.flatnonzero(np.diff(fields.lines, append=fields.line_count) > 1):
                start = max(chunk.text.rfind(end, 0, fields.spans[:, row, 0].min()) for end in b"\r\n") + 1
                stop = fields.spans[:, row + 1, 0].min() if row + 1 < len(fields.lines) else fields.stop
                quoted = chunk.text[start:stop].split(b'"')[1::2]
                if any(self._layout.has_swallowed_rows(cell.decode("latin-1")) for cell in quoted):
                    raise unclosed_quote(int(chunk.rows[row]))

    def _decoded(self, cells: Sequence[bytes]) -> list[str]:
        """All at once, so that a code page is guessed from all that there is."""
        texts = decode(b"\0".join(cell.replace(b"\0", b"") for cell in cells), self._warn_of_encoding).split("\0")
        return [_unquoted(text) for text in texts]

    def _warn_of_encoding(self, warning: str) -> None:
        if not any("UTF-8" in earlier for earlier in self.warnings):
            self.warnings.append(f"{self.name}: {warning}")


class _Numbers:
    def __init__(self, name: str) -> None:
        self._name = name
        self._values, self._kinds = GrowingArray(np.float64), GrowingArray(np.uint8)
        self._seen = 0

    @property
    def marks(self) -> set[str]:
        return {mark for mark, kind in _PROOFS.items() if self._seen & kind}

    def add(self, chunk: Chunk, slot: int) -> None:
        values, kinds = chunk.fields.values[slot], chunk.fields.kinds[slot]
        if int(np.bitwise_or.reduce(kinds)) & Kind.TEXT:  # what the scanner does not know, such as NA or 1,234.5
            odd = np.flatnonzero(kinds & (Kind.TEXT | Kind.SAME_TEXT))
            new = kinds[odd] == Kind.TEXT
            cells = _cells(chunk, slot, odd[new])
            parsed = np.array(list(map(_parsed, cells)))
            if (wrong := np.isinf(parsed[:, 0])).any():
                first = int(wrong.argmax())
                cell = _unquoted(cells[first].decode("utf-8", "replace"))
                raise cell_error(int(chunk.rows[odd[new][first]]), self._name, no_number(cell))
            values[odd], kinds[odd] = parsed[np.cumsum(new) - 1].T
        self._seen |= int(np.bitwise_or.reduce(kinds))
        self._values.extend(values)
        self._kinds.extend(kinds)

    def all_in_doubt(self) -> str | None:
        """As `numerals.all_in_doubt`."""
        if not self._seen & Kind.DOUBTFUL_COMMA:
            return None
        kinds = self._kinds.array
        doubtful = kinds == Kind.DOUBTFUL_COMMA.value
        if np.count_nonzero(doubtful) < numerals.ENOUGH_DOUBTS or not (doubtful | (kinds == Kind.EMPTY.value)).all():
            return None
        return self._doubtful(int(doubtful.argmax()), ",")

    def _doubtful(self, row: int, mark: str) -> str:
        return f"{self._values.array[row]:.3f}".replace(".", mark)

    def finish(self, rows: Integers, all_marks: set[str]) -> Floats:
        values, kinds = self._values.array, self._kinds.array
        doubts = {mark for mark, kind in _DOUBTS.items() if self._seen & kind}
        decimal = numerals.settle(doubts, self.marks, lambda: all_marks)
        for mark in sorted(doubts - {decimal}):
            thousands = kinds == _DOUBTS[mark]
            if decimal is None:
                row = int(thousands.argmax())
                raise cell_error(int(rows[row]), self._name, numerals.doubt(self._doubtful(row, mark)))
            values[thousands] = np.rint(1000 * values[thousands])
        return values


class _Texts:
    def __init__(self) -> None:
        self.cells: dict[bytes, int] = {}
        self._runs: list[Integers] = []
        self._starts: list[Integers] = []
        self._count = 0

    def add(self, chunk: Chunk, slot: int) -> None:
        changes = np.flatnonzero(chunk.fields.kinds[slot] == Kind.TEXT.value)
        codes = [self.cells.setdefault(cell, len(self.cells)) for cell in _cells(chunk, slot, changes)]
        self._runs.append(np.array(codes, np.int32))
        self._starts.append(changes + self._count)
        self._count += len(chunk.rows)

    def finish(self, names: Iterator[str]) -> Labels:
        own = [next(names) for _ in self.cells]
        lengths = np.diff(np.concatenate(self._starts), append=self._count)
        return Labels.of_runs(own, np.concatenate(self._runs), lengths)


def _cells(chunk: Chunk, slot: int, rows: Integers) -> list[bytes]:
    text = chunk.text
    return [text[start:stop] for start, stop in chunk.fields.spans[slot, rows].tolist()]


def _unquoted(cell: str) -> str:
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        cell = cell[1:-1].replace('""', '"').replace("\r\n", "\n").replace("\r", "\n")
    return text_of(cell)


@lru_cache(64)
def _parsed(raw: bytes) -> tuple[float, int]:
    """A cell's value and kind: NaN if it is missing, and infinity if it is no number."""
    cell = _unquoted(raw.decode("utf-8", "replace"))
    if numerals.is_missing(cell):
        return np.nan, Kind.EMPTY
    doubt = numerals.doubtful_mark(cell)
    value = numerals.parse(cell, doubt or ".")
    kind = _DOUBTS[doubt] if doubt else sum(_PROOFS[mark] for mark in numerals.decimal_marks([cell]))
    return np.inf if value is None else value, kind
