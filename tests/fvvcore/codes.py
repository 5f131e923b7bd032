"""The objective of a sparse code, from its coefficients alone, and SPORCO on the same problem."""

import warnings

import numpy as np


def summed(code, atoms):
    total, (tall, wide) = np.zeros(code.residual.shape), atoms.shape[-2:]
    for atom, y, x, value in zip(*code[:4], strict=True):
        total[..., y : y + tall, x : x + wide] += value * atoms[atom]
    return total


def objective(picture, atoms, code, sparsity):
    return np.square(picture - summed(code, atoms)).sum() / 2 + sparsity * abs(code.value).sum(dtype=float)


def sporco_solver(planes, atoms, sparsity, iterations, *, traced=True):
    """Its ADMM on one thread, in single precision, with the samples from 0 to 1, for which its defaults are made."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the peer's own
        import sporco.fft
        from sporco.admm.cbpdn import ConvBPDN

    sporco.fft.pyfftw_threads = 1
    settings = {"MaxMainIter": iterations, "RelStopTol": 1e-4, "NoBndryCross": True, "HighMemSolve": True}
    options = ConvBPDN.Options(settings | {"AuxVarObj": True, "FastSolve": not traced})
    dictionary, signal = atoms.transpose(2, 3, 1, 0).astype(np.float32), np.moveaxis(planes, 0, 2) / np.float32(255)
    return ConvBPDN(dictionary, signal.astype(np.float32), sparsity / 255, options, dimK=0)


def sporco_objectives(planes, atoms, sparsity, iterations, *, until=0):
    """After each iteration, up to the first that reaches `until`."""
    solver = sporco_solver(planes, atoms, sparsity, iterations)
    solver.opt["Callback"] = lambda solver: solver.itstat[-1].ObjFun * 255**2 <= until
    solver.solve()
    return np.array(solver.getitstat().ObjFun, float) * 255**2
