"""The thesis's reference orbits: J2 to J4 alone, integrated about a fixed pole."""

import math

import erfa
import numpy as np
from scipy.integrate import solve_ivp

from onboard.earth_orientation import orientation_at
from onboard.flight.models.earth import EARTH_GM, EARTH_J2, EARTH_RADIUS, EARTH_RATE
from onboard.gps_time import parse_time

from ..ephemeris import Ephemeris, Floats
from ..frames import SPIN

START_NS = parse_time("2020-01-01T00:00:00")
# GGM05S's.
ZONALS = {2: EARTH_J2, 3: -2.53244e-6, 4: -1.61997e-6}


def zonal_acceleration(position: Floats, degree: int) -> Floats:
    radius = math.hypot(*position)
    s = position[2] / radius
    legendre = {
        2: (1.5 * s * s - 0.5, 3 * s),
        3: (2.5 * s**3 - 1.5 * s, 7.5 * s * s - 1.5),
        4: ((35 * s**4 - 30 * s * s + 3) / 8, 17.5 * s**3 - 7.5 * s),
    }
    outward, northward = -1.0, 0.0
    for n in range(2, degree + 1):
        size, (value, slope) = ZONALS[n] * (EARTH_RADIUS / radius) ** n, legendre[n]
        outward += size * ((n + 1) * value + s * slope)
        northward -= size * slope
    acceleration: Floats = EARTH_GM / radius**2 * (outward * position / radius + (0, 0, northward))
    return acceleration


def zonal_orbit(state: Floats, elapsed_s: Floats, degree: int) -> Floats:
    """Inertial states, six numbers a row."""

    def motion(_: float, y: Floats) -> Floats:
        return np.concatenate([y[3:], zonal_acceleration(y[:3], degree)])

    span = (0, elapsed_s[-1])
    return np.asarray(
        solve_ivp(motion, span, state, "DOP853", elapsed_s, rtol=1e-12, atol=1e-7).y.T
    )


def earth_fixed(elapsed_s: Floats, states: Floats) -> Ephemeris:
    """As if that pole were the Earth's axis, from START_NS on."""
    time_ns = START_NS + np.round(elapsed_s * 1e9).astype(np.int64)
    lines = np.array([orientation_at(int(at_ns)) for at_ns in time_ns], float)
    poles = lines[:, 1:3] + lines[:, 4:6] * ((time_ns - lines[:, 0]) / 1e9)[:, None]
    turn = erfa.rxr(erfa.pom00(*poles.T, 0.0), erfa.rz(EARTH_RATE * elapsed_s, np.eye(3)))
    over_ground = states[:, 3:] - np.cross(SPIN, states[:, :3])
    return Ephemeris(time_ns, erfa.rxp(turn, states[:, :3]), erfa.rxp(turn, over_ground))
