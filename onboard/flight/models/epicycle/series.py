"""Kaula's linear theory, for a circle, gives the periodic motion from the field beyond J2.

On the mean orbit the field is a sum of terms in exp(i (k phase + m node)). Each drives Hill's
equations at its own frequency, and the responses are kept here, as shares of the axis.
"""

import math
from typing import Annotated, NamedTuple

from ...algebra.phasor import Phasor, conjugate, times_i
from ...algebra.vector import ZERO, Vec3
from ...subset import Array, Record, clear, double, single
from ..earth import EARTH_RADIUS
from .field_table import HIGHEST_ORDER
from .forcing import Forcing, forcing_of
from .parameters import Parameters
from .secular import Rates

# k runs from -3 to 4. The response falls with the square of the frequency beyond that.
LOWEST_CYCLES = -3
CYCLE_COUNT = 8
TERM_COUNT = 3 * CYCLE_COUNT
# A term within this many cycles an orbit of a resonance fades out. It changes over weeks, and the
# parameters take up what it does in days.
RESONANCE_WIDTH = 0.004

# The terms are radial, then along-track, then normal, each by k.
Terms = Annotated[Array[float], TERM_COUNT]


class Order(Record):
    real: Annotated[Array[single], TERM_COUNT]
    imaginary: Annotated[Array[single], TERM_COUNT]


class Total(Record):
    """Doubles keep a total smooth, so that differences of it give derivatives."""

    real: Terms
    imaginary: Terms


class Series(Record):
    # These set the model's extent. The thesis's form has degree 2, and order 1 in eccentricity.
    degree: int
    order: int
    first_order: bool
    # The terms were made for this orbit.
    axis: float
    inclination: float
    orders: Annotated[Array[Order], HIGHEST_ORDER + 1]
    # This scratch space holds the sums over m, and the same with each term times m.
    sums: Total
    moments: Total


class Offset(NamedTuple):
    value: Vec3
    rate: Vec3


def _guarded_inverse(frequency: float) -> float:
    return frequency**3 / ((frequency**2) ** 2 + (RESONANCE_WIDTH**2) ** 2)


def _put(order: Order, place: int, term: Phasor) -> None:
    order.real[place] = single(term.real)
    order.imaginary[place] = single(term.imaginary)


def _respond(order: Order, k: int, frequency: float, forcing: Forcing) -> None:
    """Add Hill's solution in partial fractions. secular.py has the zonals' resonant ones."""
    slow = _guarded_inverse(frequency)
    ahead = _guarded_inverse(frequency + 1.0)
    behind = _guarded_inverse(frequency - 1.0)
    direct = 0.5 * (ahead - behind)
    coupled = 2.0 * slow - ahead - behind
    place = k - LOWEST_CYCLES
    _put(order, place, direct * forcing.radial + (k * coupled) * forcing.potential)
    lag = (k * (3.0 * slow**2 + 4.0 * direct)) * forcing.potential + coupled * forcing.radial
    _put(order, CYCLE_COUNT + place, times_i(lag))
    _put(order, 2 * CYCLE_COUNT + place, direct * forcing.normal)


def expand(series: Series, parameters: Parameters, rates: Rates) -> None:
    """Make the terms for an orbit. They hold for those near it."""
    series.axis = parameters.axis
    series.inclination = parameters.inclination
    ratio = EARTH_RADIUS / parameters.axis
    half = Phasor(math.cos(0.5 * parameters.inclination), math.sin(0.5 * parameters.inclination))
    for m in range(series.order + 1):
        clear(series.orders[m])
        for k in range(LOWEST_CYCLES, LOWEST_CYCLES + CYCLE_COUNT):
            forcing = forcing_of(m, k, series.degree, ratio, half)
            if m == 0 and k == 0:
                # The constant radial part is in the rates' rho.
                _put(series.orders[0], 2 * CYCLE_COUNT - LOWEST_CYCLES, forcing.normal)
            elif m > 0:
                _respond(series.orders[m], k, k + m * rates.node / rates.phase, forcing)
            elif k > 0:
                # A zonal's terms in k and -k are alike.
                both = Forcing(2.0 * forcing.potential, 2.0 * forcing.radial, 2.0 * forcing.normal)
                _respond(series.orders[0], k, float(k), both)


def _sum_orders(series: Series, node: Phasor) -> None:
    sums = series.sums
    moments = series.moments
    clear(sums)
    clear(moments)
    power = Phasor(1.0, 0.0)
    for m in range(series.order + 1):
        order = series.orders[m]
        weight = float(m)
        for j in range(TERM_COUNT):
            term = Phasor(double(order.real[j]), double(order.imaginary[j])) @ power
            sums.real[j] += term.real
            sums.imaginary[j] += term.imaginary
            moments.real[j] += weight * term.real
            moments.imaginary[j] += weight * term.imaginary
        power = power @ node


def _across(terms: Array[float], place: int) -> Vec3:
    return Vec3(terms[place], terms[CYCLE_COUNT + place], terms[2 * CYCLE_COUNT + place])


def offset_at(series: Series, phase: Phasor, node: Phasor, rates: Rates) -> Offset:
    _sum_orders(series, node)
    value = ZERO
    rate = ZERO
    power = conjugate(phase @ phase @ phase)
    for j in range(CYCLE_COUNT):
        real = _across(series.sums.real, j)
        imaginary = _across(series.sums.imaginary, j)
        speed = (j + LOWEST_CYCLES) * rates.phase
        value += power.real * real - power.imaginary * imaginary
        rate -= power.imaginary * (speed * real + rates.node * _across(series.moments.real, j))
        rate -= power.real * (speed * imaginary + rates.node * _across(series.moments.imaginary, j))
        power = power @ phase
    return Offset(value, rate)
