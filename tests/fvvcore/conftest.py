import numpy as np
import pytest

from fvvcore import _native


@pytest.fixture(autouse=True, params=_native.supported_levels())
def level(request):
    """Every kernel test runs at each CPU level that this machine has and that was built."""
    with _native.forced_level(request.param):
        yield request.param


@pytest.fixture(params=[np.uint8, np.uint16, np.float32])
def dtype(request):
    return request.param
