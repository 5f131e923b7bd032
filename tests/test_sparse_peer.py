import numpy as np
import pytest

import fvvcore
from fvvqa.metrics.hierarchical import codes
from fvvqa.metrics.hierarchical.difference import unexplained
from fvvqa.models import kinds
from tests.fvvcore.codes import objective, sporco_objectives


@pytest.mark.filterwarnings("ignore")  # the peer's own
def test_the_code_of_a_hole_is_within_2_percent_of_sporcos_converged_one(photo):
    holed, options = photo.copy(), codes.Options()
    holed[60:80, 100:112] = 0
    planes = codes.as_planes(unexplained(codes.halved(photo), codes.halved(holed)), options)[:, 28:52, 44:68]
    atoms = kinds.shipped("hsr_iqm").atoms
    theirs = sporco_objectives(planes, atoms, options.sparsity, 250)
    assert theirs[-50] == pytest.approx(theirs[-1], rel=2e-3)
    assert theirs[-1] < np.square(planes).sum() / 8  # an empty code is far from it
    ours = objective(planes, atoms, codes.encode(planes, atoms, options), options.sparsity)
    assert ours == pytest.approx(theirs[-1], rel=0.02)


@pytest.mark.filterwarnings("ignore")
def test_a_dense_code_of_random_atoms_is_too(photo, rng):
    planes, atoms = np.diff(photo[None, :40, :41, 1].astype(np.float32)), rng.normal(size=(16, 1, 8, 8)) / 8
    theirs = sporco_objectives(planes, atoms, 5, 200)
    assert theirs[-20] == pytest.approx(theirs[-1], rel=2e-3)
    code = fvvcore.sparse_code(planes, atoms, sparsity=5)
    assert objective(planes, atoms, code, 5) == pytest.approx(theirs[-1], rel=0.02)
