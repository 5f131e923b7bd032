"""A file's picture as its reader gives it."""

import numpy as np
import pytest

from fvvqa import InputError
from fvvqa.media.decoded import Request
from fvvqa.media.facts import Facts
from fvvqa.media.io.files import read_path
from fvvqa.media.raw import RawFormat


def decoded(name, **request):
    (picture,) = read_path(name, RawFormat(), Request(**request), Facts(name))
    return picture


def assert_stores(name, expected, **request):
    np.testing.assert_array_equal(np.squeeze(decoded(name, **request).samples.array), expected)


def assert_unsupported(name, reason):
    with pytest.raises(InputError, match=f"{reason}.* unsupported") as refusal:
        decoded(name)
    assert "corrupt" not in str(refusal.value)
