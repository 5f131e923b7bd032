"""The shape of a pixel, from the densities that picture files state."""

from fractions import Fraction


def pixel_aspect(across: float, down: float) -> Fraction | None:
    """Width over height, from the pixels to a unit of length. None if they are square, or a density is missing."""
    if not (across > 0 and down > 0 and 0.01 < down / across < 100):
        return None
    aspect = Fraction(down / across).limit_denominator(200)
    return None if aspect == 1 else aspect
