import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from skimage.data import stereo_motorcycle

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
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


@pytest.fixture(scope="session")
def stereo():
    """A real rectified pair and the left view's true disparity (Middlebury 2014, by way of scikit-image)."""
    return stereo_motorcycle()


@pytest.fixture(scope="session")
def photo(stereo):
    return np.ascontiguousarray(stereo[0][100:260, 200:440])


@pytest.fixture(scope="session")
def damaged(photo):
    noise = np.random.default_rng(1).normal(0, 6, photo.shape)
    return np.clip(np.roll(photo, 1, axis=1) + noise, 0, 255).astype(np.uint8)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Work in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
