import numpy as np

from fvvqa.tables import read_table
from fvvqa.tables.writing import csv_text


def test_a_label_is_never_a_formula_and_a_number_stays_one():
    rows = [["=1+1", -1.5], ["@a", "-2"], [" -x", None], ["a;=b", np.nan]]
    assert csv_text(["+name", "n"], rows) == "'+name,n\n'=1+1,-1.5\n'@a,-2\n' -x,\n\"a;=b\",\n"


def test_what_is_written_reads_back_exactly(folder, rng):
    labels, values = ["=cmd()", "-a", 'say "b", c', "two\nlines", "é;"], rng.normal(size=5)
    (folder / "t.csv").write_text(csv_text(["name", "score"], zip(labels, values, strict=True)), encoding="utf-8")
    table = read_table("t.csv")
    assert (table.text("name"), table.numbers("score").tolist()) == (labels, values.tolist())


def test_control_characters_are_written_as_text_and_read_back(folder):
    labels = ["\x1b[2Ja", "a\0b", "a\rb", "\r=1", "a\x9b1m\x85", "a\u202egnp.exe", "\x1a", "tile\\x01_x0001_<U+0041>"]
    text = csv_text(["na\ame", "score"], ([label, 1.5] for label in labels))
    assert text.replace("\n", "").isprintable()
    (folder / "t.csv").write_text(text, encoding="utf-8")
    assert read_table("t.csv").text("na\ame") == labels
