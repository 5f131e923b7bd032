"""Twin of `fvvcore.sparse`."""

from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fvvcore.sparse import SCHEDULE, SparseCode

Place = tuple[int, int, int]  # atom, y, x
HIGH, WIDE = 2, 4


def sparse_code(
    picture: ArrayLike, atoms: ArrayLike, *, sparsity: float, tolerance: float = 1e-3, rounds: int = 200
) -> SparseCode:
    residual, kernels = np.array(picture, float), np.asarray(atoms, float)
    windows = sliding_window_view(residual, kernels.shape[1:], writeable=True)
    windows = windows[0] if residual.ndim == 3 else windows  # by y and x; each is a view of the residual
    flat = kernels.reshape(len(kernels), -1)
    corners = product(range(0, windows.shape[0], HIGH), range(0, windows.shape[1], WIDE))
    tiles: dict[tuple[int, int], dict[Place, float]] = {corner: {} for corner in corners}
    peaks = dict.fromkeys(tiles, np.inf)

    def refit(values: dict[Place, float], place: Place, relaxation: float) -> None:
        atom, window, old = kernels[place[0]], windows[place[1:]], values.get(place, 0)
        step = relaxation / np.vdot(atom, atom)
        pull = old + step * np.vdot(atom, window)
        values[place] = np.sign(pull) * max(abs(pull) - step * sparsity, 0)
        window -= (values[place] - old) * atom

    def admit(top: int, left: int) -> float:
        if np.linalg.norm(under(top, left)) * np.linalg.norm(flat, axis=1).max() <= sparsity:
            return 0
        tile = windows[top : top + HIGH, left : left + WIDE]
        strengths = np.abs(tile.reshape(*tile.shape[:2], -1) @ flat.T)
        y, x, atom = map(int, np.unravel_index(strengths.argmax(), strengths.shape))
        if strengths.max() > sparsity:
            refit(tiles[top, left], (atom, top + y, left + x), 1)
        return float(strengths.max())

    def under(top: int, left: int) -> np.ndarray:
        return residual[..., top : top + HIGH + kernels.shape[-2] - 1, left : left + WIDE + kernels.shape[-1] - 1]

    def objective() -> float:
        total = sum(abs(value) for values in tiles.values() for value in values.values())
        return float(np.vdot(residual, residual)) / 2 + sparsity * total

    for turn in range(rounds):
        before = objective()
        for corner, values in tiles.items():
            tiles[corner] = {place: value for place, value in values.items() if value}
            if turn % SCHEDULE.waking == 0 or peaks[corner] >= SCHEDULE.drowsy * sparsity:
                peaks[corner] = admit(*corner)
        for _, values in product(range(SCHEDULE.sweeps), tiles.values()):
            for place in values:
                refit(values, place, SCHEDULE.relaxation)
        if before - objective() <= tolerance * objective():
            break

    found = {place: value for values in tiles.values() for place, value in values.items() if value}
    atom, y, x = np.array(list(found), int).reshape(-1, 3).T
    return SparseCode(atom, y, x, np.array(list(found.values())), residual)
