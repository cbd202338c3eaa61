"""A telescope or a radar sees the satellite in a direction, of two angles."""

import math

from ...algebra.gaussian import Vector
from ...algebra.vector import Mat3, Vec3, cross, store, times, unit
from ...build import BUILD
from ...models.earth import EARTH_FLATTENING
from ...models.forces import LIGHT_SPEED
from ...models.geodetic import axes_at
from ...models.sky_angles import gradients_of, offset_of
from ...state.layout import POSITION, orbit_of
from ...state.measurement import Observation
from ...state_table import first_state
from ...subset import Array
from .light_path import downlink

ANGLE_BIAS = first_state("angle_bias")


def horizon(place: Vec3) -> Mat3:
    """Return north, east and up as rows in the ITRF, since azimuth runs from north to east."""
    level = (1.0 - EARTH_FLATTENING) ** 2 * math.sqrt(place.x**2 + place.y**2)
    local = axes_at(math.atan2(place.y, place.x), math.atan2(place.z, level))
    return Mat3(local.y, local.x, local.z)


def aberrated(axes: Mat3, velocity: Vec3) -> Mat3:
    """Angles from a star catalogue lack the annual aberration, which a satellite does not share."""
    outward = unit(axes.z + (1.0 / LIGHT_SPEED) * velocity)
    north = unit(cross(outward, axes.x))
    return Mat3(cross(north, outward), north, outward)


def offset(observation: Observation, state: Array[float]) -> Vec3:
    """Return the predicted direction's two angles from the measured one."""
    down = downlink(orbit_of(state), observation.observer)
    angles = offset_of(observation.axes, down.position)
    if BUILD.angle_bias:
        bias = Vec3(state[ANGLE_BIAS], state[ANGLE_BIAS + 1], 0.0)
        angles += times(observation.bias_sigma, bias)
    return angles


def jacobian(observation: Observation, state: Array[float], rows: Array[Vector]) -> None:
    down = downlink(orbit_of(state), observation.observer)
    gradients = gradients_of(observation.axes, down.position)
    weight = 1.0 / observation.sigma
    store(rows[0], POSITION, weight * gradients.across)
    store(rows[1], POSITION, weight * gradients.above)
    if BUILD.angle_bias:
        rows[0][ANGLE_BIAS] = weight * observation.bias_sigma.x
        rows[1][ANGLE_BIAS + 1] = weight * observation.bias_sigma.y
