import pytest

from tests.interface import described, interface, pinned


def test_every_released_name_parameter_flag_and_json_key_is_still_there():
    now, released = interface(), pinned()
    assert released
    assert sorted(released - now) == []
    if new := sorted(now - released):
        pytest.skip(f"all are there. Pin the {len(new)} new ones, such as {new[0]!r}: python -m tests.interface")


@pytest.mark.parametrize(
    ("changed", "breaks"),
    [
        (lambda a, b=1, d=3, *, e=4, c=2: None, False),
        (lambda a, b=1: None, True),
        (lambda z, b=1, *, c=2: None, True),
        (lambda a, d=3, b=1, *, c=2: None, True),
        (lambda a, *, b=1, c=2: None, True),
        (lambda a, b=0, *, c=2: None, True),
        (lambda a, b=1, *, c=2, d: None, True),
    ],
)
def test_a_signature_loses_a_line_only_if_a_call_could_break(changed, breaks):
    assert bool(set(described("f", lambda a, b=1, *, c=2: None)) - set(described("f", changed))) == breaks
