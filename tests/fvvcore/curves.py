"""Smooth random curves."""

import numpy as np


def smooth_curve(rng, closed, count=50, pace=lambda t: t):
    """Points evenly spaced along the curve, unless `pace` moves them. A closed one repeats its first."""
    t, orders = np.linspace(0, 1, 2000), np.arange(1, 5)[:, None]
    phases, sizes = rng.uniform(0, 2 * np.pi, (4, 1)), rng.normal(0, 1, (4, 1)) / orders
    if closed:
        z = np.exp(2j * np.pi * t + 0.25 * np.sum(sizes * np.sin(2 * np.pi * (orders + 1) * t + phases), axis=0))
    else:
        z = np.cumsum(np.exp(1j * np.sum(sizes * np.sin(np.pi * orders * t + phases), axis=0))) / 500
    travelled = np.append(0, np.cumsum(np.abs(np.diff(z))))
    z = np.interp(pace(np.linspace(0, 1, count)) * travelled[-1], travelled, z)
    return np.column_stack([z.real, z.imag])
