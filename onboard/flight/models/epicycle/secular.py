"""The zonal harmonics cause a secular and a long-periodic motion."""

import math
from typing import NamedTuple

from ...algebra.phasor import Phasor
from ...subset import double
from ..earth import EARTH_GM, EARTH_J2, EARTH_RADIUS, EARTH_RATE
from .field_table import HARMONICS
from .parameters import Parameters


class Rates(NamedTuple):
    """The mean orbit's rates are in radians a second."""

    phase: float
    # The node's rate is measured over the turning Earth.
    node: float
    perigee: float
    # This is rho: the mean radius is the axis times one plus rho.
    radius_excess: float
    # The odd harmonics push xi, and turn the orbit in proportion to xi and eta.
    push: float
    tilt_by_xi: float
    swing_by_eta: float
    lead_by_eta: float
    # This part of the perigee's rate goes with the cosine of twice its angle.
    perigee_wobble: float


class SlowMotion(NamedTuple):
    eccentricity: Phasor
    rate: Phasor
    integral: Phasor


def rates_of(parameters: Parameters, degree: int, first_order: bool) -> Rates:
    """Return the rates of the thesis's appendix C, to any degree, with Brouwer's (1959) J2^2.

    A zonal's mean over a circular orbit is P(0) P(cos I), and Lagrange's equations do the rest.
    """
    c = math.cos(parameters.inclination)
    s = math.sin(parameters.inclination)
    s2 = s * s
    ratio = EARTH_RADIUS / parameters.axis
    n = math.sqrt(EARTH_GM / parameters.axis**3)
    a2 = EARTH_J2 * ratio**2
    squared = a2 * a2
    swell = 1.0 if first_order else 1.0 / (1.0 - parameters.xi**2 - parameters.eta**2) ** 2

    rho = -0.25 * a2 * (2.0 - 3.0 * s2) - squared / 32.0 * (16.0 + s2 * (24.0 - 49.0 * s2))
    theta = c * (-1.5 * a2 * swell + 0.375 * squared * (11.0 - 20.0 * s2))
    kappa = 0.75 * a2 * swell * (4.0 - 5.0 * s2)
    kappa += squared * 3.0 / 16.0 * (14.0 + s2 * (17.0 - 35.0 * s2))
    perigee = kappa + squared * 3.0 / 64.0 * (8.0 - s2 * (8.0 + 5.0 * s2))
    wobble = squared * 3.0 / 32.0 * s2 * (15.0 * s2 - 14.0)
    push = 0.0
    swing = 0.0
    lead = 0.0

    # These are Legendre's polynomial and slope at cos I, and whichever is not zero at zero.
    lower = c
    value = 1.5 * c * c - 0.5
    slope = 3.0 * c
    at_zero = -0.5
    power = ratio**2
    for index in range(3, degree + 1):
        k = float(index)
        slope = c * slope + k * value
        higher = ((2.0 * k - 1.0) * c * value - (k - 1.0) * lower) / k
        lower = value
        value = higher
        power *= ratio
        at_zero *= k if (index & 1) == 1 else -1.0 / k
        size = double(HARMONICS[index].real) * power * at_zero
        curl = k * (k + 1.0) * value
        if (index & 1) == 1:
            size *= (k - 1.0) / (k * (k + 1.0))
            push += size * slope
            swing += size * (curl - c * slope)
            lead += size * slope * (2.0 * k - 0.5)
        else:
            rho -= size * (k - 1.0) * value
            theta -= size * slope
            kappa += size * ((2.0 * k - 1.0) * value + c * slope)
            perigee += size * (0.5 * curl + c * slope)
            wobble += size * (k - 2.0) / (2.0 * (k + 2.0)) * (2.0 * c * slope - curl)

    return Rates(
        phase=n * (1.0 + kappa),
        node=n * (1.0 + kappa) * theta - EARTH_RATE,
        perigee=n * (kappa if first_order else perigee),
        radius_excess=rho,
        push=-n * s * push,
        tilt_by_xi=n * c * push,
        swing_by_eta=n * swing,
        lead_by_eta=n * s * lead,
        perigee_wobble=0.0 if first_order else n * wobble,
    )


def _turning(rates: Rates, z: Phasor) -> Phasor:
    return Phasor(
        (rates.perigee_wobble - rates.perigee) * z.imaginary,
        (rates.perigee_wobble + rates.perigee) * z.real,
    )


def slow_motion(parameters: Parameters, rates: Rates, t: float) -> SlowMotion:
    """Return the slow motion: the eccentricity vector circles the frozen one, chi of eq. 4.44.

    It is solved from its rate at the epoch, so nothing divides by the perigee's rate, which is
    zero at the critical inclination.
    """
    z = (rates.perigee**2 - rates.perigee_wobble**2) * t * t
    # These are Stumpff's functions of z.
    c2 = 0.5 - z * (1.0 / 24.0 - z * (1.0 / 720.0 - z * (1.0 / 40_320.0)))
    c3 = 1.0 / 6.0 - z * (1.0 / 120.0 - z * (1.0 / 5040.0 - z * (1.0 / 362_880.0)))
    if z > 0.1:
        angle = math.sqrt(z)
        c2 = (1.0 - math.cos(angle)) / z
        c3 = (1.0 - math.sin(angle) / angle) / z
    start = Phasor(parameters.xi, parameters.eta)
    push = Phasor(rates.push, 0.0)
    rate = _turning(rates, start) + push
    bend = _turning(rates, rate)
    now = start + (t * (1.0 - z * c3)) * rate + (t * t * c2) * bend
    integral = t * (start + (t * c2) * rate + (t * t * c3) * bend)
    return SlowMotion(now, _turning(rates, now) + push, integral)
