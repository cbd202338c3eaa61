"""GGM05S is scaled and ordered here, at build time, for the recursion in gravity.py."""

import math
from importlib.resources import files
from typing import Annotated

from ..build import BUILD
from ..subset import Array, single

GRAVITY_DEGREE = BUILD.gravity_degree
# This many orders are summed side by side, so that the compiler can use vector instructions.
GRAVITY_LANES = 8
GRAVITY_BLOCKS = GRAVITY_DEGREE // GRAVITY_LANES + 1

Lanes = Annotated[Array[single], GRAVITY_LANES]


def coefficients_to(highest: int) -> dict[tuple[int, int], tuple[float, float]]:
    """Return the normalised coefficients, by degree and order."""
    table = {}
    with files(__package__).joinpath("ggm05s.txt").open() as lines:
        for line in lines:
            if not line.startswith("#"):
                degree, order, c, s = line.split()
                if int(degree) > highest:
                    break
                table[int(degree), int(order)] = (float(c), float(s))
    return table


def _leading_coefficient(n: int, m: int) -> float:
    """Return the leading coefficient of the normalised P_nm / cos^m in the latitude's sine."""
    norm_squared = (2 if m else 1) * (2 * n + 1) * math.comb(2 * n, n) * math.comb(2 * n, n + m)
    return math.sqrt(norm_squared / 4**n)


def _tables() -> tuple[tuple[single, ...], ...]:
    """Build the tables, by block of orders, then degree minus order, then order in the block.

    J2 is left out. Polynomials in twice the sine stay within the range of single precision.
    """
    coefficients = {**coefficients_to(GRAVITY_DEGREE), (2, 0): (0.0, 0.0)}
    entries = []
    for first in range(0, GRAVITY_DEGREE + 1, GRAVITY_LANES):
        for k in range(GRAVITY_DEGREE + 1 - first):
            for m in range(first, first + GRAVITY_LANES):
                n = m + k
                c, s = coefficients.get((n, m), (0.0, 0.0))
                scale = _leading_coefficient(n, m) / 2**k
                entries.append((scale * c, scale * s, 4 * (n * n - m * m) / (4 * n * n - 1)))
    return tuple(tuple(map(single, column)) for column in zip(*entries, strict=True))


GRAVITY_COSINES, GRAVITY_SINES, GRAVITY_RECURSION = _tables()
