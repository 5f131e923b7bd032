"""Least-squares logistics, for many weightings of the same points at once.

The curve is `height * sigmoid(slope * x - offset)` plus a polynomial. Only the slope and the offset are searched for,
since the rest follow linearly (variable projection): first on a grid, then by Levenberg-Marquardt. No start is
guessed, and none is taken over from other rows, whose ratings would leak into a split.

The least squares often lie at infinity, where the sigmoid becomes a line, an exponential or a step. So the search
keeps to a box whose walls are close to those limits. Its coordinates are the log of the slope's size, and a `place`
from -1 to 1, at whose ends the sigmoid's middle is `_TAIL` of its own units beyond the points.
"""

from typing import NamedTuple

import numpy as np

from fvvqa._typing import Array

_TAIL = 10.0
_STEEPEST = 100.0  # per standard deviation of x
_SLOPES, _CENTRES = 12, 33  # of the grid
_ITERATIONS = 200


class Sigmoids(NamedTuple):
    slope: Array
    offset: Array
    converged: Array  # to a minimum inside the box


def sigmoid(z: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(np.clip(-z, -40, 100))))


class Search:
    """For x from -1 to 1, and a polynomial of 0, 1 or 2 terms."""

    def __init__(self, x: Array, y: Array, terms: int) -> None:
        self._x, self._y = x, (y - y.mean() * bool(terms)) / y.std()
        self._powers = np.vander(x, terms, increasing=True).T
        gentlest = 0.3 if terms == 2 else 0.02  # beside a linear term, a gentler one is lost in rounding
        self._low, self._high = np.array([np.log(gentlest), -1]), np.array([np.log(_STEEPEST / x.std()), 1])
        self._grid, self._signs = self._lay_grid(either_sign=not terms)
        self._shapes = sigmoid(self._exponent(self._grid, self._signs))

    def thorough(self) -> Sigmoids:
        """The one best sigmoid of all the points, from the best start at each slope."""
        weights = np.ones((_SLOPES, len(self._x)))
        gains = self._gains(weights[:1]).reshape(_SLOPES, -1)
        starts = gains.argmax(axis=1) + gains.shape[1] * np.arange(_SLOPES)
        found, errors = self._descend(starts, weights, tolerance=1e-11)
        return Sigmoids(*(values[[errors.argmin()]] for values in found))

    def quick(self, weights: Array) -> Sigmoids:
        """One for each row of weights, from its best start."""
        return self._descend(self._gains(weights).argmax(axis=1), weights, tolerance=1e-5)[0]

    def _lay_grid(self, either_sign: bool) -> tuple[Array, Array]:
        logs = np.linspace(self._low[0], self._high[0], _SLOPES)[:, None]
        size = np.exp(logs)
        among = size * np.quantile(self._x, np.linspace(0, 1, _CENTRES))
        beyond = size + np.array([1, 3, _TAIL])
        places = np.hstack([among, beyond, -beyond]) / (size + _TAIL)
        # With a constant term both signs give the same curves. The one that puts the points near 0 keeps more digits.
        signs = np.where(places < 0, -1.0, 1.0)
        if either_sign:
            places, signs = np.hstack([places, places]), np.hstack([signs, -signs])
        return np.stack(np.broadcast_arrays(logs, places), axis=-1).reshape(-1, 2), signs.ravel()

    def _exponent(self, points: Array, signs: Array) -> Array:
        slope, offset = _line(points, signs)
        return np.asarray(slope[:, None] * self._x - offset[:, None])

    def _gains(self, weights: Array) -> Array:
        """How far each sigmoid of the grid lowers each weighting's squared error."""
        roots = np.sqrt(weights)
        residual, whole = roots * self._y, weights @ np.square(self._shapes).T
        energy = whole.copy()
        for direction in np.linalg.qr(roots[..., None] * self._powers.T).Q.transpose(2, 0, 1):
            residual -= direction * (direction * residual).sum(axis=1, keepdims=True)
            energy -= np.square((roots * direction) @ self._shapes.T)
        return np.asarray(np.square((roots * residual) @ self._shapes.T) * _inverse(energy, whole))

    def _descend(self, starts: Array, weights: Array, tolerance: float) -> tuple[Sigmoids, Array]:
        points, signs, roots = self._grid[starts], self._signs[starts], np.sqrt(weights)
        error, downhill, curvature = self._linearise(points, signs, roots)
        damping, live = np.full(len(points), 1e-2), np.arange(len(points))
        for _ in range(_ITERATIONS):
            held = np.where(downhill[live] > 0, points[live] >= self._high, points[live] <= self._low)
            step = _step(curvature[live], downhill[live], damping[live], held)
            promising = (step * downhill[live]).sum(axis=1) > tolerance * error[live] + 1e-14
            live, step = live[promising], step[promising]
            if not len(live):
                break
            trial = np.clip(points[live] + step, self._low, self._high)
            there = self._linearise(trial, signs[live], roots[live])
            better = there[0] < error[live]
            for state, new in zip((points, error, downhill, curvature), (trial, *there), strict=True):
                state[live[better]] = new[better]
            damping[live] *= np.where(better, 0.3, 8)
        converged = np.asarray(((points > self._low) & (points < self._high)).all(axis=1))
        converged[live] = False
        return Sigmoids(*_line(points, signs), converged), error

    def _linearise(self, points: Array, signs: Array, roots: Array) -> tuple[Array, Array, Array]:
        """The squared error with the best linear parameters, and its Gauss-Newton equations in the other two."""
        terms, size = len(self._powers), np.exp(points[:, :1])
        shape = sigmoid(self._exponent(points, signs))
        rise = shape * (1 - shape)
        columns = np.empty((len(points), terms + 4, len(self._x)))
        for k, column in enumerate([*self._powers, shape, rise * (self._x - points[:, 1:]), rise, self._y]):
            np.multiply(column, roots, out=columns[:, k])
        whole = gram = columns @ columns.swapaxes(1, 2)
        for k in range(terms + 1):  # project out the polynomial, then the sigmoid
            shares = gram[:, 0, 1:] * _inverse(gram[:, 0, 0], whole[:, k, k])[:, None]
            gram = gram[:, 1:, 1:] - gram[:, 1:, :1] * shares[:, None]
        chain = shares[:, -1:] * signs[:, None] * np.hstack([size, -size - _TAIL])
        error = np.maximum(gram[:, 2, 2], 0)  # rounding takes an exact fit below 0, where no step would end the search
        return error, chain * gram[:, :2, 2], chain[:, :, None] * chain[:, None] * gram[:, :2, :2]


def _line(points: Array, signs: Array) -> tuple[Array, Array]:
    size = np.exp(points[:, 0])
    return signs * size, signs * points[:, 1] * (size + _TAIL)


def _inverse(left: Array, whole: Array) -> Array:
    """Of what a projection left of a column's energy; 0 if that is only rounding."""
    return np.asarray(1 / np.where(left > 1e-11 * whole + 1e-20, left, np.inf))


def _step(curvature: Array, downhill: Array, damping: Array, held: Array) -> Array:
    """Marquardt's step in two coordinates, of which those at a wall of the box stay."""
    diagonal = np.diagonal(curvature, axis1=1, axis2=2)
    scale = 1 / np.sqrt(np.where(held | (diagonal <= 0), np.inf, diagonal))
    coupling = np.clip(curvature[:, 0, 1] * scale.prod(axis=1), -1, 1)[:, None]
    pull, stiffness = scale * downhill, 1 + np.maximum(damping, 1e-9)[:, None]
    return np.asarray(scale * (stiffness * pull - coupling * pull[:, ::-1]) / (stiffness**2 - coupling**2))
