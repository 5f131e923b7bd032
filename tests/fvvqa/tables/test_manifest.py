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


@pytest.fixture
def manifest_of(folder):
    (folder / "hall").mkdir()
    for name in ("a.png", "b.png", "c.png", "hall/v.mp4"):
        (folder / name).touch()

    def read(text):
        (folder / "list.csv").write_text(text)
        return read_manifest("list.csv")

    return read


@pytest.mark.parametrize("header", ["distorted,gt", "render,Ground Truth", "dist_img,ref_img", "pred path,target_file"])
def test_inputs_may_go_by_their_usual_names(manifest_of, header):
    manifest = manifest_of(f"My views\n{header},test\na.png,b.png,yes\n")
    assert (manifest.items, manifest.table.warnings) == ([Item("a.png", "b.png")], [])


@pytest.mark.parametrize(
    ("text", "item"),
    [
        ("distorted,ref,original,preference\na.png,hall,yes,3\n", Item("a.png")),
        ("distorted,ref\nhall/v.mp4,hall\n", Item("hall/v.mp4")),
        ("distorted,gt,reference,render\na.png,c.png,b.png,c.png\n", Item("a.png", "b.png")),
    ],
)
def test_another_name_over_labels_or_beside_the_true_one_is_the_users_own_column(manifest_of, text, item):
    manifest = manifest_of(text)
    assert (manifest.items, manifest.table.warnings) == ([item], [])


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("distorted,refrence\na.png,b.png\n", "'refrence' is not read. If it is the reference, name it 'reference'"),
        ("distorted,gt\na.png,gone.png\n", "does not name files that exist"),
        ("distorted,gt,original\na.png,b.png,c.png\n", "'gt' or 'original' may be the reference"),
        ("distorted,detph\na.png,b.png\n", "name it 'depth'"),
    ],
)
def test_a_doubtful_input_is_questioned_and_not_read(manifest_of, text, doubt):
    manifest = manifest_of(text)
    assert manifest.items == [Item("a.png")]
    assert [doubt in warning for warning in manifest.table.warnings] == [True]


@pytest.mark.parametrize(("header", "message"), [("distroted,x", "Is 'distroted' meant"), ("pred,render", "Name one")])
def test_doubtful_views_are_refused(manifest_of, header, message):
    with pytest.raises(InputError, match=message):
        manifest_of(f"{header}\na.png,b.png\n")
