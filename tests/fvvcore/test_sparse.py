import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import fvvcore
from fvvcore import reference
from tests.fvvcore.codes import objective, summed

PICTURE, ATOMS = np.zeros((12, 12)), np.ones((2, 3, 3))


def unit_atoms(rng, *shape):
    atoms = rng.normal(size=shape)
    return atoms / np.sqrt(np.square(atoms).sum(axis=tuple(range(1, len(shape))), keepdims=True))


@pytest.mark.parametrize(
    ("size", "atoms"),
    [
        ((1, 1), (1, 1, 1)),
        ((8, 8), (3, 8, 8)),
        ((9, 15), (15, 3, 4)),
        ((7, 16), (16, 2, 5)),
        ((3, 12, 17), (17, 3, 8, 8)),
        ((2, 6, 33), (33, 2, 3, 17)),
    ],
)
def test_the_code_equals_the_twins(rng, size, atoms):
    picture = rng.uniform(0, 9, size).astype(np.uint8)[..., ::-1]
    picture.flags.writeable = False
    kernels = np.asfortranarray(unit_atoms(rng, *atoms) * rng.uniform(0.8, 1.2))
    ours, twin = (m.sparse_code(picture, kernels, sparsity=2, tolerance=0.03) for m in (fvvcore, reference))
    np.testing.assert_array_equal(ours[:3], twin[:3])
    np.testing.assert_allclose(ours.value, twin.value, atol=1e-3)
    np.testing.assert_allclose(ours.residual, twin.residual, atol=1e-3)


def test_quiet_tiles_are_passed_over_as_in_the_twin(rng):
    picture, atoms = rng.normal(size=(9, 32)) * np.geomspace(0.01, 3, 32), unit_atoms(rng, 5, 4, 4)
    ours, twin = (m.sparse_code(picture, atoms, sparsity=1, tolerance=0, rounds=18) for m in (fvvcore, reference))
    np.testing.assert_allclose(ours.residual, twin.residual, atol=1e-3)


def test_atoms_that_lie_apart_are_found_and_shrunk_by_the_sparsity(rng):
    atoms, picture = unit_atoms(rng, 20, 8, 8), np.zeros((30, 40))
    picture[:8, :8], picture[22:, 32:] = 50 * atoms[19], -70 * atoms[3]
    code = fvvcore.sparse_code(picture, atoms, sparsity=10, tolerance=0)
    assert np.transpose(code[:3]).tolist() == [[19, 0, 0], [3, 22, 32]]
    assert code.value == pytest.approx([40, -60], abs=0.01)


def test_a_converged_code_meets_the_conditions_of_the_optimum(rng):
    picture, atoms = rng.normal(size=(20, 21)), unit_atoms(rng, 6, 4, 4)
    code = fvvcore.sparse_code(picture, atoms, sparsity=1, tolerance=0)
    correlations = np.array([signal.correlate2d(code.residual, atom, "valid") for atom in atoms])
    assert abs(correlations).max() < 1.01
    np.testing.assert_allclose(correlations[code[:3]], np.sign(code.value), atol=0.01)


@given(st.integers(1, 9), st.integers(1, 20), st.integers(0, 9), st.integers(0, 20), st.floats(0.05, 4))
def test_the_code_and_the_residual_add_up_to_the_picture(tall, wide, more_rows, more_columns, sparsity):
    rng = np.random.default_rng([tall, wide])
    picture, atoms = rng.normal(size=(tall + more_rows, wide + more_columns)), unit_atoms(rng, 4, tall, wide)
    code = fvvcore.sparse_code(picture, atoms, sparsity=sparsity)
    np.testing.assert_allclose(summed(code, atoms) + code.residual, picture, atol=1e-3)
    assert len(set(zip(*code[:3], strict=True))) == len(code.value)
    assert objective(picture, atoms, code, sparsity) <= np.square(picture).sum() / 2 + 1e-6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"picture": PICTURE[:2]}, "smaller than the atoms"),
        ({"picture": PICTURE[None]}, "do not suit"),
        ({"picture": PICTURE[None], "atoms": np.ones((2, 3, 3, 3))}, "do not suit"),
        ({"picture": PICTURE * np.nan}, "finite"),
        ({"picture": PICTURE.astype(complex)}, "must be uint8"),
        ({"atoms": ATOMS[:0]}, "non-empty"),
        ({"atoms": ATOMS * 1e30}, "finite"),
        ({"atoms": ATOMS * 0}, "no atom may be 0"),
        ({"sparsity": 0}, "sparsity"),
        ({"tolerance": -1}, "tolerance"),
        ({"rounds": 0}, "rounds"),
    ],
)
def test_bad_arguments_are_refused_by_name(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fvvcore.sparse_code(**{"picture": PICTURE, "atoms": ATOMS, "sparsity": 1} | change)


FUZZ = {
    "sparse_code": lambda d: (
        [d.plane(least=8), d.floats(d.whole(1, 5), d.whole(1, 8), d.whole(1, 8), top=1)],
        {"sparsity": 20, "tolerance": 0.01, "rounds": 3},
    ),
}
