"""The epicycle model uses this part of GGM05S. The table is made at build time."""

import math
from typing import NamedTuple

from ...build import BUILD
from ...subset import single
from ..gravity_table import coefficients_to

# A low orbit resonates with the order that is its number of revolutions in a day.
EPICYCLE_DEGREE = BUILD.epicycle_degree
HIGHEST_ORDER = min(EPICYCLE_DEGREE, 16)
FIELD_DEGREES = EPICYCLE_DEGREE + 1


class Harmonic(NamedTuple):
    real: single
    imaginary: single


def _harmonics() -> tuple[Harmonic, ...]:
    coefficients = coefficients_to(EPICYCLE_DEGREE)
    entries = []
    for order in range(HIGHEST_ORDER + 1):
        for degree in range(FIELD_DEGREES):
            c, s = coefficients.get((degree, order), (0.0, 0.0)) if degree > 1 else (0.0, 0.0)
            scale = (-1) ** order * math.sqrt((2 if order else 1) * (2 * degree + 1))
            entries.append(Harmonic(single(scale * c), single(-scale * s)))
    return tuple(entries)


# The table has C - iS by order, then degree, scaled for Wigner's functions. Order zero holds -J.
HARMONICS = _harmonics()
