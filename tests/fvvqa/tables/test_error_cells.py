"""Each workbook has the one column `vote`: a number, #REF!, a formula that gave #DIV/0!, and #N/A."""

import struct
import zipfile
from functools import partial

import openpyxl
import pytest

from fvvqa import InputError
from fvvqa.tables import read_table

CELLS = ["vote", 3, "#REF!", "#DIV/0!", "#N/A"]


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def xlsx(path):
    book = openpyxl.Workbook()
    for cell in CELLS:
        book.active.append([cell])
    book.save(path)


def ods(path):
    libre_office = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
    excel = 'office:value-type="error" office:value="0"'
    types = 'office:value-type="string"', 'office:value-type="float" office:value="3"', libre_office, excel, excel
    rows = "".join(
        f"<table:table-row><table:table-cell {kind}><text:p>{cell}</text:p></table:table-cell></table:table-row>"
        for kind, cell in zip(types, CELLS, strict=True)
    )
    sheet = f'<office:spreadsheet><table:table table:name="s">{rows}</table:table></office:spreadsheet>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    zipped(path, {"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": sheet})


def xlsb(path):
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    cells = (6, text("vote")), (5, struct.pack("<d", 3)), (3, b"\x17"), (11, b"\x07" + bytes(10)), (3, b"\x2a")
    rows = b"".join(
        record(0, struct.pack("<I13x", row)) + record(kind, bytes(8) + body) for row, (kind, body) in enumerate(cells)
    )
    members = {
        "_rels/.rels": '<Relationships><Relationship Id="r" Target="xl/workbook.bin" Type="http://schemas.'
        'openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>',
        "xl/_rels/workbook.bin.rels": '<Relationships><Relationship Id="r" Target="worksheets/sheet1.bin" Type="http:'
        '//schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>',
        "xl/workbook.bin": record(156, bytes(8) + text("r") + text("s")) + record(144) + record(157) + record(132),
        "xl/worksheets/sheet1.bin": record(148, struct.pack("<4I", 0, 4, 0, 0)) + record(145) + rows + record(146),
    }
    zipped(path, members)


def xls(path, length):
    def record(kind, layout="", *values):
        return struct.pack("<HH" + layout, kind, struct.calcsize("<" + layout), *values)

    def entry(name, kind, start, size):
        tree = 1, -1, -1, 1 if kind == 5 else -1  # its colour, its siblings and its child
        return struct.pack("<64sHBB3i36xIQ", name.encode("utf-16-le"), 2 * len(name) + 2, kind, *tree, start, size)

    def sector(*numbers):
        return struct.pack(f"<{len(numbers)}i", *numbers).ljust(512, b"\xff")

    stream = record(0x809, "HH12x", 0x600, 5) + record(0x85, "I2xBxc", 37, 1, b"s") + record(10)
    stream += record(0x809, "HH12x", 0x600, 16) + record(0x204, "6xHx4s", 4, b"vote") + record(0x203, "H4xd", 1, 3)
    stream += record(0x205, "H4xBB", 2, 23, 1) + record(6, "H4xBxB3xh6xHBB", 3, 2, 7, -1, 2, 0x1C, 7)
    stream += record(0x205, "H4xBB", 4, 42, 1) + record(10)
    end, small = -2, length < 4096  # a small stream lies in the root's, in sectors of 64 bytes
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack("<16xHHHHH10x", 62, 3, 0xFFFE, 9, 6)
    header += struct.pack("<8i", 1, 1, 0, 4096, 2, 1, end, 0) + sector(0)[:436]
    entries = entry("Root Entry", 5, 3 if small else 2**32 + end, 4096 * small)
    entries += entry("Workbook", 2, 0 if small else 3, length)
    tables = sector(-3, end, end, *range(4, 11), end), entries.ljust(512, b"\0"), sector(*range(1, 8), end)
    path.write_bytes(header + b"".join(tables) + stream.ljust(4096, b"\0"))


@pytest.mark.parametrize("save", [xlsx, ods, xlsb, partial(xls, length=512), partial(xls, length=4096)])
def test_an_error_cell_is_its_text_and_no_missing_value(folder, save):
    save(folder / "votes")
    table = read_table("votes")
    assert table.text("vote") == list(map(str, CELLS[1:]))
    with pytest.raises(InputError, match=r"row 3, column 'vote': '#REF!' is not a finite number \(1 more"):
        table.numbers("vote", missing=True)
