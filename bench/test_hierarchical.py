import pytest

import fvvcore
import fvvqa
from fvvqa.metrics.hierarchical import codes
from fvvqa.metrics.hierarchical.difference import unexplained
from fvvqa.models import kinds
from fvvqa.profiling.peers import Vmaf
from tests.fvvcore.codes import objective, sporco_objectives, sporco_solver


def test_csc_nrm(race, views):
    race(lambda: fvvqa.csc_nrm(views[1], threads=1), Vmaf(*views), "libvmaf", rounds=9)


def test_hsr_iqm(race, views):
    race(lambda: fvvqa.hsr_iqm(*views, threads=1), Vmaf(*views), "libvmaf", rounds=9, peer_calls=3)


@pytest.mark.filterwarnings("ignore")  # the peer's own
def test_sparse_code_to_within_2_percent(race, benchmark, views):
    """hsr_iqm's problem. SPORCO is stopped at its first iteration within 2%, and does not evaluate its objective.

    It would take many minutes to converge, so the optimum is ours at a tight tolerance.
    """
    options, atoms = codes.Options(), kinds.shipped("hsr_iqm").atoms
    planes, sparsity = codes.as_planes(unexplained(*map(codes.halved, views)), options), options.sparsity
    planes = planes[:, :384, :512]  # a size that suits its FFTs
    optimum = objective(planes, atoms, fvvcore.sparse_code(planes, atoms, sparsity=sparsity, tolerance=1e-6), sparsity)
    ours = objective(planes, atoms, codes.encode(planes, atoms, options), sparsity)
    theirs = sporco_objectives(planes, atoms, sparsity, 200, until=1.02 * optimum)
    assert max(ours, theirs[-1]) <= 1.02 * optimum
    needed = len(theirs)
    benchmark.extra_info.update(objective=ours / optimum, peer_iterations=needed)
    race(
        lambda: codes.encode(planes, atoms, options),
        lambda: sporco_solver(planes, atoms, sparsity, needed, traced=False).solve(),
        "SPORCO",
        rounds=1,
    )
