"""A measurement is what arrives. The filters see it as one or more observations."""

from enum import IntEnum
from typing import NamedTuple

from ..algebra.vector import Mat3, Vec3
from ..models.frames import State
from ..registry import Quantity
from .settings import Troposphere


class Observer(IntEnum):
    """A sighting is made at a configured station, or at its own position in the ITRF or GCRF."""

    STATION = 0
    ITRF = 1
    GCRF = 2


class Measurement(NamedTuple):
    """A measurement is one sensor's at one time. A sigma of zero stands for the configured one."""

    # This is GPS time since 1980-01-06.
    time_ns: int
    # This is a Kind.
    kind: int
    # It numbers the receiver or the station.
    source: int
    # This is an Observer. For a bundle of readings, it is their place in the sensor's store.
    observer: int
    # In m and m/s, these are a fix's own in the ITRF, a sighting's observer's, or a landmark's.
    position: Vec3
    velocity: Vec3
    # It holds two angles in rad, a distance in m, or a range rate in m/s.
    reading: Vec3
    # It is on each axis, in the unit of the position or of the reading.
    sigma: float
    # It is on each axis, in m/s.
    velocity_sigma: float


class Observation(NamedTuple):
    """An observation is the part of a measurement gated as one. Its geometry is in the GCRF."""

    kind: int
    quantity: Quantity
    reading_count: int
    value: Vec3
    # The innovation is taken on these. For a direction, z is the one that was measured.
    axes: Mat3
    observer: State
    sigma: float
    # The sensor's slowly changing error is held from this state on, in units of these sigmas.
    bias_state: int
    bias_sigma: Vec3
    # The signal came through this on its way to the observer.
    troposphere: Troposphere


def is_linear(observation: Observation) -> bool:
    """Say whether it is linear in the Cartesian state."""
    return observation.quantity in (Quantity.POSITION, Quantity.VELOCITY)
