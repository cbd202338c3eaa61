"""The covariance of a solution is kept as its factor, and multiplied out only when asked for."""

import math
from enum import IntEnum
from typing import Annotated

from ..algebra.gaussian import Gaussian, fill
from ..algebra.vector import IDENTITY, ZERO, Mat3, Vec3, component, root, row_of, times
from ..models.frames import State, orbit_axes, turned
from ..state.layout import MOVING_STATES, ORBIT_STATES, VELOCITY, orbit_of
from ..subset import Array, Record

COVARIANCE_SIZE = ORBIT_STATES * ORBIT_STATES


class Axes(IntEnum):
    GCRF = 0
    # These are the orbit's radial, along-track and normal axes.
    RTN = 1


class Uncertainty(Record):
    # Each is a one-sigma deviation in the GCRF. The factor's later rows leave the orbit alone.
    deviations: Annotated[Array[State], ORBIT_STATES]
    # The solution is this much later than those. Meanwhile each row of the factor has had this
    # acceleration, and a burn has added to the velocity's variance at this rate.
    span_s: float
    accelerations: Annotated[Array[Vec3], MOVING_STATES]
    thrust_noise: float
    # These sigmas are beyond the filter's own.
    extra_rtn: State


def keep(uncertainty: Uncertainty, gaussian: Gaussian) -> None:
    for k in range(ORBIT_STATES):
        uncertainty.deviations[k] = orbit_of(gaussian.factor[k])
    uncertainty.span_s = 0.0


def _deviation_count(uncertainty: Uncertainty) -> int:
    if uncertainty.span_s == 0.0:
        return ORBIT_STATES
    return MOVING_STATES + (3 if uncertainty.thrust_noise > 0.0 else 0)


def _deviation(uncertainty: Uncertainty, k: int) -> State:
    t = uncertainty.span_s
    start = uncertainty.deviations[k] if k < ORBIT_STATES else State(ZERO, ZERO)
    if t == 0.0:
        return start
    if k < MOVING_STATES:
        change = t * uncertainty.accelerations[k]
    else:
        change = math.sqrt(uncertainty.thrust_noise * t) * row_of(IDENTITY, k - MOVING_STATES)
    return State(start.position + t * (start.velocity + 0.5 * change), start.velocity + change)


def sigmas_rtn(uncertainty: Uncertainty, rtn: Mat3) -> State:
    extra = uncertainty.extra_rtn
    position = times(extra.position, extra.position)
    velocity = times(extra.velocity, extra.velocity)
    for k in range(_deviation_count(uncertainty)):
        deviation = turned(rtn, _deviation(uncertainty, k))
        position += times(deviation.position, deviation.position)
        velocity += times(deviation.velocity, deviation.velocity)
    return State(root(position), root(velocity))


def _entry(deviation: State, i: int) -> float:
    if i < VELOCITY:
        return component(deviation.position, i)
    return component(deviation.velocity, i - VELOCITY)


def _add_square(deviation: State, covariance: Array[float]) -> None:
    for i in range(ORBIT_STATES):
        for j in range(ORBIT_STATES):
            covariance[ORBIT_STATES * i + j] += _entry(deviation, i) * _entry(deviation, j)


def multiply_out(
    uncertainty: Uncertainty, gcrf: State, axes: Axes, covariance: Array[float]
) -> None:
    rtn = orbit_axes(gcrf)
    wanted = rtn if axes == Axes.RTN else IDENTITY
    extra = uncertainty.extra_rtn
    fill(covariance, COVARIANCE_SIZE, 0.0)
    for k in range(_deviation_count(uncertainty)):
        _add_square(turned(wanted, _deviation(uncertainty, k)), covariance)
    for k in range(3):
        axis = wanted @ row_of(rtn, k)
        _add_square(State(component(extra.position, k) * axis, ZERO), covariance)
        _add_square(State(ZERO, component(extra.velocity, k) * axis), covariance)
