import csv
import gzip
import os
import threading

import numpy as np
import openpyxl
import pandas as pd
import pytest

from fvvqa import InputError
from fvvqa.tables import Table, read_table, source
from tests.fvvqa.tables.forms import CLEAN, FORMS, ROWS, workbook, written


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_reads_as_the_clean_one(folder, form):
    table = read_table(written(folder, FORMS[form]))
    assert [column.lower() for column in table.columns] == ["name", "mos", "votes"]
    assert table.text("name") == ["Café", "b c", "d"]
    assert table.numbers("mos").tolist() == [3.5, -0.25, 4]
    assert table.numbers("votes").tolist() == [12, 7, 30]
    assert (len(table), table.warnings) == (3, [])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Müller à Nîmes"),
        ("cp1251", "Прибытие книги в библиотеку"),
        ("cp932", "これはテストの映像です"),
        ("cp932", "テスト映像"),
    ],
)
def test_a_code_page_is_read_with_a_warning_that_names_it(folder, encoding, name):
    table = read_table(written(folder, f"name,mos\n{name},1\n".encode(encoding)))
    assert table.text("name") == [name]
    assert f"t.csv: it is not UTF-8, and was read as {encoding}" in table.warnings[0]


def test_one_stray_byte_does_not_spoil_the_rest_of_utf8(folder):
    table = read_table(written(folder, "name,mos\nété à Nîmes,1\n".encode() + b"caf\xe9,2\n"))
    assert (table.text("name"), len(table.warnings)) == (["été à Nîmes", "café"], 1)


@pytest.mark.parametrize(
    ("rows", "values"),
    [
        ("1,234;x\n2,5;x", [1.234, 2.5]),
        ("1,234;0,5\n2;1", [1.234, 2]),
        ("1,234;x\n2.5;x", [1234, 2.5]),
        ("1,234;x\n1,234,567;x", [1234, 1234567]),
        ("1.234;x\n1.234,5;x", [1234, 1234.5]),
        ("1.234;x\n2;x", [1.234, 2]),
        ("1 234,5;x\n1'000;x", [1234.5, 1000]),
    ],
)
def test_other_cells_settle_whether_a_mark_is_decimal(folder, rows, values):
    assert read_table(written(folder, "a;b\n" + rows)).numbers("a").tolist() == values


@pytest.mark.parametrize("rows", ["1,234;x\n2;x", "1,234;0.5\n2;1", "1.234;0,5\n2;1"])
def test_a_mark_that_nothing_settles_is_refused(folder, rows):
    with pytest.raises(InputError, match=r"t.csv: row 2, column 'a': 1.234 may be 1\.234 or 1234"):
        read_table(written(folder, "a;b\n" + rows)).numbers("a")


def test_a_whole_column_with_three_decimals_is_read_so_with_a_warning(folder):
    table = read_table(written(folder, "a;b\n3,456;1\n2,100;2,345\n;3\n4,000;4\n1,250;5\n"))
    assert "as in 3,456, were read as decimal commas" in table.warnings[0]
    assert (table.numbers("a", missing=True)[0], table.numbers("b")[1]) == (3.456, 2.345)


def test_a_stray_cell_in_a_far_corner_is_refused_before_it_takes_the_memory(folder):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save("t.xlsx")
    with pytest.raises(InputError, match="Delete its stray cells"):
        read_table("t.xlsx")


def test_one_column_may_have_decimal_commas(folder):
    assert read_table(written(folder, "mos\n3,5\n4,25\n")).numbers("mos").tolist() == [3.5, 4.25]


@pytest.mark.parametrize("cell", ["good", "inf", "1e999", "1_0", "#DIV/0!", "3,5,1", "2²"])
def test_a_cell_that_is_no_number_is_named_by_row_and_column(folder, cell):
    table = read_table(written(folder, f'Title\n\nname,MOS\n"a\nb",1\n\nc,"{cell}"\n'))
    with pytest.raises(InputError, match=f"t.csv: row 7, column 'MOS': '{cell}' is not a finite number"):
        table.numbers("mos", missing=True)


def test_missing_values_are_nan_only_on_request(folder):
    table = read_table(written(folder, "name,mos\na,1\nb,\nc,NA\nd,nan\ne\n"))
    np.testing.assert_equal(table.numbers("mos", missing=True), [1] + [np.nan] * 4)
    with pytest.raises(InputError, match=r"row 3, column 'mos': the cell is empty \(3 more"):
        table.numbers("mos")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        (",,\n,,\n", "it is empty"),
        ("name,mos\n", "no rows below its header"),
        ("name,mos\na,1\nb,3,5\n", "row 3 has more cells than the header's 2"),
        ('name,mos\na,1\n"b,2\nc,3\n', "row 3 opens a quote"),
        ('name,mos\n"a,1\nb,2\n"c,3\nd,4\n', "row 2 opens a quote"),
        (bytes(range(256)), "neither text nor a workbook"),
        (gzip.compress(CLEAN.encode())[:-9], "gzip data is damaged"),
        (CLEAN.encode("utf-16")[:-1], "UTF-16 text, but is damaged"),
        (FORMS["workbook"][:900], "damaged or locked"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_broken_table_is_refused_with_its_cause(folder, content, message):
    with pytest.raises(InputError, match=f"t.csv: .*{message}"):
        read_table(written(folder, content))


def test_a_missing_file_and_a_folder_are_refused(folder):
    for name, message in (("absent.csv", "no such file"), (".", "is a directory")):
        with pytest.raises(InputError, match=message):
            read_table(name)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_table_past_the_limit_is_refused_even_when_packed(folder, monkeypatch, pack):
    monkeypatch.setattr(source, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="more than 2 GB"):
        read_table(written(folder, pack(b"a,b\n" + b"1,2\n" * 300)))


def test_a_table_may_come_through_a_pipe(folder):
    os.mkfifo("pipe")
    writer = threading.Thread(target=written, args=(folder, CLEAN, "pipe"))
    writer.start()
    assert len(read_table("pipe")) == 3
    writer.join()


def test_a_row_of_totals_is_left_out_with_a_warning(folder):
    table = read_table(written(folder, CLEAN + "Total,7.25,49\n"))
    assert len(table) == 3
    assert "row 5 (Total)" in table.warnings[0]


def test_a_table_without_a_header_gets_a_warning(folder):
    assert "holds numbers" in read_table(written(folder, "a,1.5\nb,2.5\n")).warnings[0]


def test_names_are_found_however_they_are_spelt_but_never_by_chance(folder):
    table = read_table(written(folder, ",Video Name,x,X,mos,mos,n,n\na,b,1,2,3,4,5,5\n"))
    assert table.columns[:6] == ["column 1", "Video Name", "x", "X", "mos (column 5)", "mos (column 6)"]
    assert [table.find("clip", "video_name"), table.find("X"), table.find("clip")] == ["Video Name", "X", None]
    assert table.numbers("n").tolist() == [5]
    with pytest.raises(InputError, match="2 columns are named 'MOS'"):
        table.numbers("MOS")
    with pytest.raises(InputError, match=r"t\.csv: unknown column 'y'.*Video Name"):
        table.text("y")


def test_an_expected_name_finds_the_header_and_the_sheet(folder):
    assert read_table(written(folder, "By,Ann\nfile,kind\na,b\n"), expect=["File"]).columns == ["file", "kind"]
    name = written(folder, workbook(first=ROWS, second=[["name", "dmos"], ["a", 1], ["b", 2]]))
    assert read_table(name).warnings == ["t.csv: its sheet 'first' was read, not 'second'."]
    for table in (read_table(name, expect=["DMOS"]), read_table(name, "Second")):
        assert (table.columns, table.warnings) == (["name", "dmos"], [])
    with pytest.raises(InputError, match=r"unknown sheet 'third'.*first, second"):
        read_table(name, "third")


@pytest.mark.parametrize("kind", [dict, pd.DataFrame, lambda columns: pd.DataFrame(columns).to_records(index=False)])
def test_columns_in_memory_make_a_table(kind):
    table = Table.from_columns(kind({"Name": ["a", None], "mos": [1.234, np.nan], "n": np.array([1, 2])}))
    assert (table.text("name"), table.text("n")) == (["a", ""], ["1", "2"])
    np.testing.assert_equal(table.numbers("MOS", missing=True), [1.234, np.nan])
    with pytest.raises(InputError, match="row 2, column 'mos'"):
        table.numbers("mos")


@pytest.mark.parametrize("columns", [{"a": [1], "b": [1, 2]}, {"a": np.eye(2)}, {"a": 1}, {"a": []}, {}, [1, 2]])
def test_what_is_no_set_of_columns_is_refused(columns):
    with pytest.raises(InputError, match="the table: "):
        Table.from_columns(columns)


def test_the_votes_workbook_gives_the_mos_of_its_own_column(data):
    path = data / "ratings/ivc_dibr_videos_votes.xlsx"
    table = read_table(path)
    viewers = [str(viewer) for viewer in range(1, 33)]
    assert table.columns == ["column 1", *viewers, "MOS", "std", "CI"]
    assert (len(table), table.row_label(0)) == (102, "row 3")
    np.testing.assert_allclose(np.mean([table.numbers(viewer) for viewer in viewers], axis=0), table.numbers("mos"))
    assert read_table(path, "DMOS").numbers("dmos")[0] == 2.9375


@pytest.mark.parametrize("name", ["avt_mos.csv", "avt_metrics.csv", "ivc_dibr_84_scores.csv"])
def test_the_ratings_files_read_as_the_csv_module_reads_them(data, name):
    header, *rows = csv.reader((data / "ratings" / name).read_text().splitlines())
    table = read_table(data / "ratings" / name)
    assert (table.columns, table.warnings) == (header, [])
    assert table.text(header[0]) == [row[0] for row in rows]
    assert table.numbers(header[-1]).tolist() == [float(row[-1]) for row in rows]
