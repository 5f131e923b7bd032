"""A sheet of an .xlsx, .xlsb, .xls or .ods workbook."""

import io
import re
import zipfile
from collections.abc import Sequence

from fvvqa.errors import InputError, unknown
from fvvqa.tables.cells import text_of
from fvvqa.tables.error_cells import with_errors_as_text
from fvvqa.tables.grid import table_of
from fvvqa.tables.header import SEARCHED_ROWS, header_row, plain, row_naming
from fvvqa.tables.numerals import is_numeral
from fvvqa.tables.source import Source, check_size
from fvvqa.tables.table import Table
from fvvqa.tables.xls_errors import errors_by_sheet

_MOST_CELLS = 1 << 27  # each takes 40 bytes or more, empty or not
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_DECLARED_CORNER = re.compile(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,7})"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>/]*>')

Sheet = Sequence[Sequence[object]]


def read(source: Source, sheet: str | None, expect: Sequence[str]) -> Table:
    """Without a name, the first sheet with an expected column, else with a table of numbers, else with anything."""
    sheets = _load(source.read(), sheet)
    tops = {name: [list(map(text_of, row)) for row in rows[:SEARCHED_ROWS]] for name, rows in sheets.items()}
    merits = {name: _merit(top, expect) for name, top in tops.items()}
    if not merits:
        raise InputError("it has no visible sheet.")
    chosen, *rivals = (name for name, merit in merits.items() if merit == max(merits.values()))
    warnings = [f"its sheet {chosen!r} was read, not {' or '.join(map(repr, rivals))}."] if rivals else []
    first = header_row(tops[chosen], expect)
    return table_of(source.name, list(enumerate(sheets[chosen], 1))[first:], warnings)


def _merit(rows: Sequence[Sequence[str]], expect: Sequence[str]) -> tuple[bool, ...]:
    wide = [row for row in rows if sum(map(bool, row)) > 1]
    numeric = sum(any(map(is_numeral, row)) for row in wide)
    return row_naming(rows, expect) is not None, numeric > 1, len(wide) > 1, any(map(any, rows))


def _load(data: bytes, wanted: str | None) -> dict[str, Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                check_size(sum(member.file_size for member in archive.infolist()))
                for member in filter(_SHEET.fullmatch, archive.namelist()):
                    _check_extent(archive, member)
            data = with_errors_as_text(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if wanted is None:
            names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        else:
            known = [sheet.name for sheet in sheets]
            names = [wanted] if wanted in known else [name for name in known if plain(name) == plain(str(wanted))]
            if not names:
                raise unknown("sheet", wanted, known)
        loaded = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
        if not data.startswith(b"PK"):
            for name, errors in zip(book.sheet_names, errors_by_sheet(data), strict=False):
                for (row, column), text in errors.items() if name in loaded else ():
                    loaded[name][row][column] = text
        return dict(loaded)
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError("it is no workbook, or a damaged or locked one. Save it again as .xlsx or CSV.") from error


def _check_extent(archive: zipfile.ZipFile, member: str) -> None:
    """One stray cell in a far corner would make calamine ask for all the memory there is, and abort."""
    with archive.open(member) as file:
        declared = _DECLARED_CORNER.findall(file.read(4096))
    if _area(declared) > _MOST_CELLS and _area(_FILLED_CELL.findall(archive.read(member))) > _MOST_CELLS:
        raise InputError("a sheet of it spans over 134 million cells. Delete its stray cells, or save it as CSV.")


def _area(corners: Sequence[tuple[bytes, bytes]]) -> int:
    widths = (sum((letter - 64) * 26**place for place, letter in enumerate(column[::-1])) for column, _ in corners)
    return max(widths, default=0) * max((int(row) for _, row in corners), default=0)
