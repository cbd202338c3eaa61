"""A term of the series is driven by the field's harmonics of one order, summed over the degrees.

They are millionths of the central force, so single precision will do. A small processor would take
twenty times as long over these sums in doubles.
"""

from typing import NamedTuple

from ...algebra.phasor import Phasor, times_i
from ...subset import double, single, single_sqrt
from .field_table import FIELD_DEGREES, HARMONICS, Harmonic


class Forcing(NamedTuple):
    """A forcing holds one term's potential and two of its forces, as shares of the central ones."""

    potential: Phasor
    radial: Phasor
    normal: Phasor


def _plus(total: Harmonic, weight: single, harmonic: Harmonic) -> Harmonic:
    return Harmonic(
        total.real + weight * harmonic.real, total.imaginary + weight * harmonic.imaginary
    )


def _turned(total: Harmonic, quarters: int) -> Phasor:
    turned = Phasor(double(total.real), double(total.imaginary))
    for _ in range(quarters):
        turned = times_i(turned)
    return turned


def _first_wigner(m: int, k: int, cosine: single, sine: single) -> single:
    """Return Wigner's d(m, k) of twice an angle, at its lowest degree."""
    value = single(-1.0 if m > k and ((m - k) & 1) == 1 else 1.0)
    for _ in range(abs(m + k)):
        value *= cosine
    power = single(abs(m + k))
    j = single(0.0)
    for _ in range(abs(m - k)):
        j += single(1.0)
        value *= sine * single_sqrt((power + j) / j)
    return value


def forcing_of(m: int, k: int, degree: int, ratio: float, half: Phasor) -> Forcing:
    """Sum over the degrees. Kaula's inclination function is d(m, k) of I times d(k, 0) of 90."""
    cosine = single(half.real**2 - half.imaginary**2)
    lowest = max(max(m, abs(k)), 1)
    is_mean = m == 0 and k == 0
    tilted = cosine if is_mean else _first_wigner(m, k, single(half.real), single(half.imaginary))
    lower_tilted = single(1.0)
    lower_root = single(1.0 if is_mean else 0.0)
    level = _first_wigner(k, 0, single_sqrt(single(0.5)), single_sqrt(single(0.5)))
    potential = Harmonic(single(0.0), single(0.0))
    radial = potential
    normal = potential
    shrink = single(ratio)
    for _ in range(abs(k)):
        level *= shrink
    # A small processor is slow to convert integers, so the loop counts in floating point.
    order = single(m)
    cycles = single(k)
    n = single(abs(k))
    for index in range(abs(k), degree + 1):
        above = n + single(1.0)
        across = single_sqrt(above * above - cycles * cycles)
        odd = ((index - k) & 1) == 1
        if index >= lowest:
            if m > 0 or index > 2:
                harmonic = HARMONICS[m * FIELD_DEGREES + index]
                if odd:
                    normal = _plus(normal, tilted * level, harmonic)
                else:
                    potential = _plus(potential, tilted * level, harmonic)
                    radial = _plus(radial, -above * tilted * level, harmonic)
            root = across * single_sqrt(above * above - order * order)
            rise = (n + above) * (n * above * cosine - order * cycles) * tilted
            higher = (rise - above * lower_root * lower_tilted) / (n * root)
            lower_tilted = tilted
            lower_root = root
            tilted = higher
        # On the orbit's plane, the function and its slope are zero in turn.
        level *= -shrink / across if odd else shrink * across
        n = above
    quarters = (k - m) % 4
    return Forcing(
        _turned(potential, quarters), _turned(radial, quarters), _turned(normal, quarters)
    )
