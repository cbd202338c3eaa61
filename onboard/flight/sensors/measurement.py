"""A measurement as it arrives, and as the filters see it."""

from enum import IntEnum
from typing import NamedTuple

from ..algebra.vector import Vec3


class Kind(IntEnum):
    POSITION = 0
    POSITION_VELOCITY = 1
    RA_DEC = 2


class Observer(IntEnum):
    """Where a telescope is: a configured station, or the measurement's position in a frame."""

    STATION = 0
    ITRF = 1
    GCRF = 2


class Measurement(NamedTuple):
    """A fix, or a sighting. A sigma of zero stands for the configured one."""

    time_ns: int
    kind: Kind
    # Which receiver or station it comes from.
    source: int
    # An Observer.
    observer: int
    # Of the satellite in the ITRF for a fix; of the observer otherwise.
    position: Vec3
    velocity: Vec3
    # Right ascension and declination, in radians.
    reading: Vec3
    sigma: float
    velocity_sigma: float


class Quantity(IntEnum):
    POSITION = 0
    VELOCITY = 1


class Observation(NamedTuple):
    """The part of a measurement that is gated as one, with its geometry in the GCRF."""

    quantity: Quantity
    value: Vec3
    sigma: float
    bias_sigma: Vec3


def is_fix(measurement: Measurement) -> bool:
    return measurement.kind == Kind.POSITION or measurement.kind == Kind.POSITION_VELOCITY
