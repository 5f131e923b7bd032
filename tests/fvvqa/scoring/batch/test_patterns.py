import re
from pathlib import Path

import pytest

import fvvqa
from fvvqa.scoring.batch.listing import list_items
from tests.fvvqa.trees import save, write_tree


def listed(distorted, reference=None):
    return list_items(None, None, {"distorted": distorted, "reference": reference})


@pytest.mark.parametrize("distorted", ["", "/", "/*.png", "/{view}.png"])
@pytest.mark.parametrize("reference", ["", "/*.png"])
def test_fields_become_columns_and_the_truth_is_no_method(folder, distorted, reference):
    write_tree({"ours [v2]": 1, "base": 2}, scenes=["s10", "s9"], views=1)
    Path("out/s9/results.json").touch()
    save("out/s9/.ipynb_checkpoints/0.png")
    listing = listed("./out/{scene}/{method}" + distorted, "out/{scene}/gt" + reference)
    assert list(listing.cells) == ["scene", "method", "view", "distorted", "reference"]
    assert list(zip(*listing.cells.values(), strict=True)) == [
        (scene, method, "0", f"out/{scene}/{method}/0.png", f"out/{scene}/gt/0.png")
        for scene in ("s9", "s10")
        for method in ("base", "ours [v2]")
    ]
    assert (listing.errors, listing.warnings) == ({}, [])


def test_a_pattern_of_files_pairs_by_its_fields_and_a_repeated_field_has_one_value(folder):
    for name in ("a/a_qp22.png", "a/b_qp22.png", "a.png"):
        save(name)
    assert listed("{scene}/{scene}_qp{qp}.png", "{scene}.png").cells == {
        "scene": ["a"],
        "qp": ["22"],
        "distorted": ["a/a_qp22.png"],
        "reference": ["a.png"],
    }


def test_a_name_that_splits_in_two_ways_is_warned_of(folder):
    save("tea_room_ours.png")
    assert "was read as scene=tea_room, method=ours" in listed("{scene}_{method}.png").warnings[0]


def test_a_folder_with_braces_in_its_name_is_no_pattern(folder):
    save("{take}/0.png")
    assert listed("{take}").cells == {"distorted": ["{take}/0.png"]}


def test_a_view_without_its_truth_fails_alone_and_unused_truths_are_warned_of(folder):
    for name in ("out/a/0", "out/a/1", "out/b/0", "gt/a/0", "gt/a/2", "gt/c/0"):
        save(f"{name}.png")
    listing = listed("out/{scene}", "gt/{scene}")
    assert listing.errors == {
        1: "out/a/1.png: gt/a has no reference of that name.",
        2: "out/b/0.png: there is no reference at gt/b.",
    }
    assert [re.search(r"2\.png|gt/c", warning)[0] for warning in listing.warnings] == ["2.png", "gt/c"]


@pytest.mark.parametrize(
    ("distorted", "reference", "message"),
    [
        ("out/{scene}/{method}/renders", None, "nor a folder of them. out/hall/a/ holds: 0.png, 1.png."),
        ("out/{scene}/a", "out/{scen}/gt", "{scen} is not in out/{scene}/a"),
        ("out/{scene}/{reference}", None, "{reference} is the name of an input"),
    ],
)
def test_a_pattern_that_cannot_work_is_refused_with_what_is_there(folder, distorted, reference, message):
    write_tree({"a": 1})
    with pytest.raises(fvvqa.InputError, match=re.escape(message)):
        listed(distorted, reference)


def test_the_methods_of_one_view_make_one_run(folder):
    write_tree({"a": 1, "b": 2, "c": 3}, scenes=["hall"])
    listing = listed("out/hall/{method}", "out/hall/gt")
    runs = [[listing.row(row)["distorted"][-7:-4] for row in run] for run in listing.runs()]
    assert runs == [["a/0", "b/0", "c/0"], ["a/1", "b/1", "c/1"]]
