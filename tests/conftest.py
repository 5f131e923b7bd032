import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
settings.load_profile("quick")


@pytest.fixture
def rng():
    return np.random.default_rng(2026)


@pytest.fixture(scope="session")
def data():
    """The folder of real data. In CI its absence is a failure."""
    folder = os.environ.get("FVVQA_DATA")
    if not folder:
        (pytest.fail if os.environ.get("FVVQA_REQUIRE_DATA") else pytest.skip)("FVVQA_DATA is not set")
    return Path(folder).resolve()
