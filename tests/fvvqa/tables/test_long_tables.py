"""The streaming reader gives what the plain one gives."""

from contextlib import suppress

import numpy as np
import pytest

from fvvqa import InputError
from fvvqa.tables import read_table, source
from fvvqa.tables.scanning import open_long
from tests.fvvqa.damage import damaged
from tests.fvvqa.tables.forms import CLEAN, FORMS, written


def streamed(name):
    with source.Source(name) as file:
        table = open_long(file, ())
        label, *numbers = (table.header.matches(column)[0] for column in ("name", "mos", "votes"))
        chosen = table.select(numbers, [label])
    labels = [chosen.labels[label].at(row) for row in range(len(chosen.rows))]
    return labels, list(chosen.numbers.values()), [f"row {row}" for row in chosen.rows], table.warnings


def whole(name):
    table = read_table(name)
    numbers = [table.numbers(column, missing=True) for column in ("mos", "votes")]
    return table.text("name"), numbers, list(map(table.row_label, range(len(table)))), table.warnings


@pytest.mark.parametrize(
    "content",
    [
        *FORMS.values(),
        CLEAN.encode("cp1252"),
        CLEAN + '"two\r\nlines, ""quoted""",NA,\nshort\n',
        CLEAN + 'e,"1,234.5","1,234"\nf,1e-30,"1,234,567"\n',
        "name;mos;votes\na;1,234;1.234\nb;0,5;2,5\n",
        "name;mos;votes\n" + "a;1,234;1\n" * 4 + "b;;2,000\n",
    ],
    ids=[*FORMS, "code page", "odd rows", "thousands", "doubtful marks", "three decimals"],
)
def test_every_form_streams_as_it_reads(folder, content):
    name = written(folder, content)
    np.testing.assert_equal(streamed(name), whole(name))


@pytest.mark.parametrize("block", [97, 256, 1001])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_blocks_may_end_anywhere(folder, monkeypatch, rng, block, encoding):
    labels = rng.choice(["é", '"a\r\nb"', '"""c"""', ""], 400)
    rows = "".join(
        f"{label},{value:.2f},{value > 0:d}\r\n" for label, value in zip(labels, rng.normal(size=400), strict=True)
    )
    name = written(folder, (CLEAN + rows).encode(encoding))
    expected = whole(name)
    monkeypatch.setattr(source, "BLOCK_BYTES", block)
    np.testing.assert_equal(streamed(name), expected)


@pytest.mark.parametrize(
    "rows",
    ["", "a,good,1\n", "a,1,inf\n", "a,1,2,3\n", 'a,1,2\n"b,1,2\nc,1,2\n', '"a,1,2\nb,1,2\n"c,1,2\n', 'a,"1,234",1\n'],
)
def test_both_readers_refuse_with_the_same_words(folder, rows):
    name, messages = written(folder, "name,mos,votes\n" + rows), []
    for read in (streamed, whole):
        with pytest.raises(InputError) as refusal:
            read(name)
        messages.append(str(refusal.value))
    assert f"t.csv: {messages[0]}" == messages[1]


@pytest.mark.parametrize(
    "form", ["clean", "decimal commas", "all quoted", "export details", "utf-16", "gzip", "workbook"]
)
def test_a_damaged_table_is_read_or_refused(folder, rng, form):
    content, read = FORMS[form], 0
    for _ in range(80):
        name = written(folder, damaged(content if isinstance(content, bytes) else content.encode(), rng))
        with suppress(InputError):
            table = read_table(name)
            read += 1
            assert all(len(table.text(column)) == len(table) for column in table.columns)
            table.numbers(table.columns[-1], missing=True)
        with suppress(InputError), source.Source(name) as file:
            table = open_long(file, ())
            table.select(range(1, len(table.header.names)), [0])
    assert read or form == "gzip"
