"""This module finds the parameters of a state, and the derivatives of a state in them."""

import math
from enum import IntEnum
from typing import Annotated, NamedTuple

from ...algebra.gaussian import Vector, accumulate, assign
from ...algebra.phasor import Phasor, conjugate, turn
from ...algebra.vector import Vec3, cross, dot, norm, store, unit
from ...subset import Array, Record
from ..earth import EARTH_GM, EARTH_RATE
from ..frames import State
from .parameters import (
    LARGEST_AXIS_M,
    LARGEST_ECCENTRICITY,
    MEAN_LONGITUDE,
    PARAMETER_COUNT,
    SMALLEST_AXIS_M,
    Parameters,
    eccentricity_of,
    from_point,
    sense_of,
    to_point,
)
from .propagator import Epicycle, prepare, state_at
from .series import Series, expand

INVERSION_STEPS = 12
INVERTED_M = 1e-4
# On the equator a series made for a nearby orbit turns with a node that rounding decides.
NEARLY_INVERTED_M = 0.1
# The steps converge well past the model's range, which a rough first velocity needs.
INVERTIBLE_ECCENTRICITY = 0.15
# The series is made anew for an orbit that is this far from its own.
STALE_AXIS_M = 100.0
STALE_INCLINATION = 2e-4
# Derivatives are differences over this distance.
NUDGE_M = 1.0

Point = Annotated[Array[float], PARAMETER_COUNT]


class Excess(IntEnum):
    """An excess names what puts an orbit outside the model's range."""

    NONE = 0
    ECCENTRICITY = 1
    AXIS = 2


class Scope(NamedTuple):
    excess: Excess
    value: float


class Inversion(Record):
    """The search for a state's parameters uses this scratch space."""

    orbit: Epicycle
    wanted: Point
    point: Point
    image: Point


def scope_of(parameters: Parameters, slack: float) -> Scope:
    """Check an orbit against the model's range. The eccentricity may be wrong by `slack`."""
    eccentricity = eccentricity_of(parameters)
    if not eccentricity <= min(LARGEST_ECCENTRICITY + slack, INVERTIBLE_ECCENTRICITY):
        return Scope(Excess.ECCENTRICITY, eccentricity)
    if not SMALLEST_AXIS_M <= parameters.axis * (1.0 + slack) <= LARGEST_AXIS_M * (1.0 + 2 * slack):
        return Scope(Excess.AXIS, parameters.axis)
    return Scope(Excess.NONE, 0.0)


def osculating(state: State, time_ns: int) -> Parameters:
    """Return Kepler's elements, with the phase to second order in the eccentricity."""
    velocity = state.velocity + cross(Vec3(0.0, 0.0, EARTH_RATE), state.position)
    momentum = cross(state.position, velocity)
    node = math.atan2(momentum.x, -momentum.y)
    toward_node = Vec3(math.cos(node), math.sin(node), 0.0)
    toward_apex = cross(unit(momentum), toward_node)
    vector = (1.0 / EARTH_GM) * cross(velocity, momentum) - unit(state.position)
    eccentricity = Phasor(dot(vector, toward_node), dot(vector, toward_apex))
    latitude = math.atan2(dot(state.position, toward_apex), dot(state.position, toward_node))
    anomaly = conjugate(eccentricity) @ turn(latitude)
    return Parameters(
        epoch_ns=time_ns,
        axis=1.0 / (2.0 / norm(state.position) - dot(velocity, velocity) / EARTH_GM),
        xi=eccentricity.real,
        eta=eccentricity.imaginary,
        inclination=math.atan2(math.sqrt(momentum.x**2 + momentum.y**2), momentum.z),
        node=node,
        phase=latitude - anomaly.imaginary * (2.0 - 1.5 * anomaly.real),
        decay=0.0,
    )


def is_stale(series: Series, parameters: Parameters) -> bool:
    return (
        abs(parameters.axis - series.axis) > STALE_AXIS_M
        or abs(parameters.inclination - series.inclination) > STALE_INCLINATION
    )


def refresh(series: Series, orbit: Epicycle) -> None:
    if is_stale(series, orbit.parameters):
        expand(series, orbit.parameters, orbit.rates)


def invert(work: Inversion, series: Series, state: State, time_ns: int, is_exact: bool) -> bool:
    """Leave in `work.orbit` the one that passes through a state, or failing that Kepler's.

    The model is Kepler's but for a part in a thousand, so each step gains three digits. Only an
    exact search takes the time to make a stale series anew, and to go below a decimetre.
    """
    kepler = osculating(state, time_ns)
    work.orbit.parameters = kepler
    if scope_of(kepler, INVERTIBLE_ECCENTRICITY).excess != Excess.NONE:
        return False
    sense = sense_of(kepler)
    to_point(kepler, sense, 0.0, work.wanted)
    assign(work.point, work.wanted, PARAMETER_COUNT)
    for step in range(INVERSION_STEPS):
        prepare(work.orbit, from_point(work.point, sense, time_ns, 0.0), series)
        if step == 2 and is_exact:
            refresh(series, work.orbit)
        reached = state_at(work.orbit, series, time_ns)
        miss_m = norm(reached.position - state.position)
        miss_m += norm(reached.velocity - state.velocity) / work.orbit.rates.phase
        is_strict = is_exact and step < INVERSION_STEPS - 1
        if step >= 2 and miss_m < (INVERTED_M if is_strict else NEARLY_INVERTED_M):
            return True
        to_point(osculating(reached, time_ns), sense, work.wanted[MEAN_LONGITUDE], work.image)
        accumulate(work.point, 1.0, work.wanted, PARAMETER_COUNT)
        accumulate(work.point, -1.0, work.image, PARAMETER_COUNT)
    work.orbit.parameters = kepler
    return False


def nudge(work: Inversion, series: Series, parameters: Parameters, sense: float, j: int) -> float:
    """Move coordinate j of the orbit's point, into `work.orbit`, and return by how much."""
    step = NUDGE_M if j == 0 else NUDGE_M / parameters.axis
    to_point(parameters, sense, 0.0, work.point)
    work.point[j] += step
    prepare(
        work.orbit, from_point(work.point, sense, parameters.epoch_ns, parameters.decay), series
    )
    return step


def partials(
    work: Inversion,
    series: Series,
    orbit: Epicycle,
    sense: float,
    time_ns: int,
    rows: Array[Vector],
) -> None:
    """Compute the derivatives of the state at a time, a row for each coordinate of the point."""
    state = state_at(orbit, series, time_ns)
    for j in range(PARAMETER_COUNT):
        step = nudge(work, series, orbit.parameters, sense, j)
        moved = state_at(work.orbit, series, time_ns)
        store(rows[j], 0, (1.0 / step) * (moved.position - state.position))
        store(rows[j], 3, (1.0 / step) * (moved.velocity - state.velocity))
