"""Bjøntegaard's deltas between two rate curves (VCEG-M33), with piecewise cubic Hermite interpolation (PCHIP)."""

from typing import NamedTuple

import numpy as np

from fvvqa._typing import Array


class IncomparableError(Exception):
    """Two curves have no delta. The message says why."""


class Curve(NamedTuple):
    """Its points are in the order of their rates, which are positive. Higher quality is better."""

    name: str
    rates: Array
    qualities: Array

    def part(self, points: slice) -> "Curve":
        return Curve(self.name, self.rates[points], self.qualities[points])


def bd_rate(anchor: Curve, test: Curve) -> float:
    """The mean change in rate at equal quality, in per cent. Negative is a saving."""
    _check(anchor, test)
    gap = _mean_gap("quality", *((curve.qualities, np.log10(curve.rates)) for curve in (anchor, test)))
    return 100 * (10**gap - 1)


def bd_quality(anchor: Curve, test: Curve) -> float:
    """The mean change in quality at equal rate, such as BD-PSNR."""
    _check(anchor, test)
    return _mean_gap("rate", *((np.log10(curve.rates), curve.qualities) for curve in (anchor, test)))


def overlap(anchor: Curve, test: Curve) -> float:
    """The range of quality that both curves cover, as a share of what either does."""
    lows, highs = (sorted(float(curve.qualities[end]) for curve in (anchor, test)) for end in (0, -1))
    return (highs[0] - lows[1]) / (highs[1] - lows[0])


def _check(*curves: Curve) -> None:
    for curve in curves:
        if len(curve.rates) < 2:
            raise IncomparableError(f"{curve.name} has only one rate")
        if not ((np.diff(np.log10(curve.rates)) > 0) & (np.diff(curve.qualities) > 0)).all():
            raise IncomparableError(f"the quality of {curve.name} does not rise with its rate")


def _mean_gap(along: str, *curves: tuple[Array, Array]) -> float:
    """The second curve's y less the first's, on average over the x that both cover."""
    from scipy.interpolate import PchipInterpolator

    low, high = max(x[0] for x, _ in curves), min(x[-1] for x, _ in curves)
    if low >= high:
        raise IncomparableError(f"the curves do not overlap in {along}")
    anchor, test = (PchipInterpolator(x, y).integrate(low, high) for x, y in curves)
    return float((test - anchor) / (high - low))
