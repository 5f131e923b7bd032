import pytest

from fvvqa import InputError
from fvvqa.tables.manifest import Item, read_manifest


def test_paths_are_relative_to_the_manifest_with_backslashes_mended(folder):
    (folder / "set").mkdir()
    (folder / "set/e\u0301.png").touch()
    (folder / "set/list.csv").write_text(
        "My clips\nDistorted ;reference;Size;pix fmt;mos\nout\\a.yuv;/cameras/a.yuv;64x48;gray;3,5\né.png;;;;2\n",
        encoding="utf-8",
    )
    manifest = read_manifest("set/list.csv")
    assert manifest.items == [Item("set/out/a.yuv", "/cameras/a.yuv", None, "64x48", "gray"), Item("set/e\u0301.png")]
    assert manifest.table.numbers("mos").tolist() == [3.5, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [("file,mos\na,1\n", "needs a column 'distorted'. It has: file, mos"), ("distorted,mos\na,1\n,2\n", "row 3")],
)
def test_a_row_without_a_distorted_file_is_refused(folder, text, message):
    (folder / "list.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_manifest("list.csv")
