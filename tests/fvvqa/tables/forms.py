"""One small table in many forms."""

import gzip
import io

import openpyxl

CLEAN = "name,mos,votes\nCafé,3.5,12\nb c,-0.25,7\nd,4,30\n"


def written(folder, content, name="t.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


ROWS = [["name", "mos", "votes"], ["Café", 3.5, 12], ["b c", -0.25, 7], ["d", 4, 30]]
FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "gzip": gzip.compress(CLEAN.encode()),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "no-break space": CLEAN.replace("b c", "b\u00a0c"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("3.5", '"3,5"').replace("-0.25", '"-0,25"'),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "all quoted": "".join('"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()),
    "title": "Ratings of May\n\n" + CLEAN,
    "padded title": "Ratings,,\n" + CLEAN,
    "notes with commas": "Lab 2, room 3\nMay, 2020\nAnn, Bo\nv1, final\n" + CLEAN.replace(",", ";"),
    "export details": "Exported,today\nBy,Ann\n\n" + CLEAN,
    "group names": "clip,,panel\n" + CLEAN,
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n  \n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "case and spaces": CLEAN.replace("name,mos,votes", " NAME , Mos\u00a0,votes ").replace(",12", ", 12 "),
    "other numerals": CLEAN.replace("3.5", "35E-1").replace("-0.25", "\u2212.25").replace("12", "\uff11\uff12"),
    "workbook": workbook(ratings=ROWS),
    "workbook with notes first": workbook(notes=[["See the next sheet"]], ratings=[["Title"], [], *ROWS]),
    "workbook, table set in": workbook(ratings=[[], *([None, *row] for row in ROWS)]),
}
