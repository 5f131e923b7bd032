import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from skimage.data import stereo_motorcycle

from fvvqa.models.weights import LPIPS_FILES, find
from tests.fvvqa.checkpoints import write_random_network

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
def weights(_any_weights):
    """For tests of LPIPS's trained weights. In CI their absence is a failure."""
    if not _any_weights:
        reason = "LPIPS's weights were not found: run fvvqa weights lpips, or set FVVQA_WEIGHTS"
        (pytest.fail if os.environ.get("FVVQA_REQUIRE_DATA") else pytest.skip)(reason)


@pytest.fixture(scope="session", autouse=True)
def _any_weights(tmp_path_factory):
    """Whether the trained weights are there. If not, noise stands in for the tests that run every metric."""
    if all(find(file) for files in LPIPS_FILES.values() for file in files):
        return True
    folder = tmp_path_factory.mktemp("weights")
    write_random_network(folder, "alex")
    os.environ["FVVQA_WEIGHTS"] = str(folder)
    return False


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
