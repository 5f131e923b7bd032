import csv
import io

import numpy as np
import pytest

from fvvcore.fields import Kind, scan_fields
from fvvcore.reference import fields as twin

PIECES = [*'0123456789..,,;;\t  ""\n\n\re-+a\0é', "\r\n", "NaN", "1,234", "12.345", "123456789012345678"]


@pytest.fixture(autouse=True)
def level():
    """One build serves every CPU level."""


@pytest.mark.parametrize("separator", ",;\t ")
@pytest.mark.parametrize("mostly_numbers", [False, True])
def test_the_scanner_equals_its_twin_on_any_text(rng, separator, mostly_numbers):
    pieces = PIECES + 6 * [*"0123.\n", ".123", *3 * separator] * mostly_numbers
    numbers, labels = ([2, 0, 1], [3]) if mostly_numbers else ([2, 0], [1])
    for _ in range(250):
        text = "".join(rng.choice(pieces, rng.integers(60))).encode()
        keywords = {
            "start": rng.integers(2) * len(text) // 4,
            "final": rng.random() < 0.5,
            "max_rows": rng.integers(1, 9),
        }
        ours, theirs = (scan(text, separator, numbers, labels, **keywords) for scan in (scan_fields, twin.scan_fields))
        np.testing.assert_allclose(ours.values, theirs.values, rtol=5e-16, err_msg=repr(text))
        np.testing.assert_equal(tuple(ours)[1:], tuple(theirs)[1:], err_msg=repr(text))


def test_numbers_equal_pythons_to_the_last_bits(rng):
    values = rng.normal(size=300) * 10.0 ** rng.integers(-3, 12, 300)
    for form, tolerance in (("{:.3f}", 0), ("{:.6e}", 0), ("{!r}", 5e-16), ("{:.18e}", 5e-16)):
        cells = [form.format(value) for value in values.tolist()]
        fields = scan_fields("\n".join(cells).encode(), ";", [0])
        known = fields.kinds[0] != Kind.TEXT
        assert known.mean() > 0.95
        np.testing.assert_allclose(fields.values[0, known], np.array(cells, float)[known], rtol=tolerance)


def test_rows_are_those_of_the_csv_module():
    text = 'a,"b,\n""c""",1\r\n\r\n,,\n"d", e ,"2,5"\rf'
    fields = scan_fields(text.encode(), ",", [2], [0, 1])
    rows = [row for row in csv.reader(io.StringIO(text, newline="")) if any(row)]
    assert fields.widths.tolist() == list(map(len, rows))
    assert (fields.lines.tolist(), fields.line_count) == ([0, 4, 5], 6)
    assert [text[start:stop] for start, stop in fields.spans[2]] == ['"b,\n""c"""', "e", ""]
    np.testing.assert_equal(fields.values, [[1, 2.5, np.nan]])


@pytest.mark.parametrize(
    "change",
    [
        {"text": "1"},
        {"start": 2},
        {"start": -1},
        {"separator": '"'},
        {"numbers": [-1]},
        {"numbers": [0, 0]},
        {"max_rows": 0},
    ],
)
def test_bad_arguments_never_reach_the_scanner(change):
    with pytest.raises(ValueError, match=r"must|cannot|ask for"):
        scan_fields(**{"text": b"1", "separator": ",", "numbers": [0]} | change)


FUZZ = {
    "scan_fields": lambda d: (
        [d.rng.choice(list(b'1.e,"\n x'), 99).astype(np.uint8).tobytes(), ",", [0, 2], [1]],
        {"start": d.n, "max_rows": d.n},
    ),
}
