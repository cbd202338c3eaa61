"""The user chooses these at run time. docs/configuration.md explains each."""

from enum import IntEnum
from typing import Annotated, NamedTuple

from ..algebra.gaussian import Shape
from ..algebra.vector import Vec3
from ..build import BUILD
from ..models.pole_course import PoleCourse
from ..models.timescales import LeapTable
from ..subset import Array, Record

LINK_COUNT = 2
NO_LINK = -1
STATION_CAPACITY = 8


class Coordinates(IntEnum):
    AUTO = 0
    CARTESIAN = 1
    EQUINOCTIAL = 2


class Signals(IntEnum):
    """Raw GNSS gives a range: a code, its mean with the carrier, or two carriers combined."""

    CODE = 0
    SINGLE = 1
    DUAL = 2


class Troposphere(IntEnum):
    NONE = 0
    RADIO = 1
    OPTICAL = 2


class Tuning(NamedTuple):
    """Only HOUSE and the MCF use these. They have no unit."""

    # HOUSE takes the shapes of both noises, and w, the lowest centre weight.
    process_noise: Shape
    measurement_noise: Shape
    weight_threshold: float
    # Without third moments, the MCF is the Gaussian sum filter.
    third_moments: bool
    weight_update: bool


class FixNoise(NamedTuple):
    """These sigmas are on each axis. A velocity sigma of zero follows the position's."""

    position_m: float
    velocity_mps: float


class SightingNoise(NamedTuple):
    angle_rad: float
    range_m: float
    range_rate_mps: float
    # This is the sigma of the angles' bias, in a build that estimates it.
    angle_bias_rad: float


class CameraNoise(NamedTuple):
    angle_rad: float
    # This is the sigma of its misalignment about each axis, in a build that estimates that.
    bias_rad: float


class Stations(Record):
    count: int
    # They are in m.
    positions_itrf: Annotated[Array[Vec3], STATION_CAPACITY]


class Settings(Record):
    step_ns: int
    # Zero means no output at a fixed rate.
    output_step_ns: int
    # It leaves out the periodic solutions that have fallen behind the clock.
    skip_backlog: bool
    latency_ns: int
    longest_gap_ns: int
    lockout_ns: int
    gate_sigmas: float
    adaptive: bool
    # Commands are obeyed on this link alone. It may be NO_LINK.
    command_link: int
    coordinates: Coordinates
    tuning: Tuning
    fix_noise: FixNoise
    fix_bias_time_s: float
    # Unless they are zero, these stand in for a receiver's own. Both count from 1980-01-06.
    gps_week: int
    utc_day: int
    accepts_unchecked_nmea: bool
    stations: Stations
    sighting_noise: SightingNoise
    angle_bias_time_s: float
    aberration: bool
    troposphere: Troposphere
    empirical_time_s: float
    # It is a sigma on each axis, in m/s^2.
    extra_acceleration: float
    # These are in m^2/kg, and include the drag coefficient and the reflectivity.
    drag_area_to_mass: float
    radiation_area_to_mass: float
    epicycle_order: int
    epicycle_first_order: bool
    leaps: LeapTable
    # It leads from the centre of mass to the GNSS antenna.
    antenna_rtn_m: Vec3
    longest_lie_ns: int
    if BUILD.bundles:
        # A satellite that lacks these signals is used with what it has.
        signals: Signals
    pole_course: PoleCourse
    camera_noise: CameraNoise
