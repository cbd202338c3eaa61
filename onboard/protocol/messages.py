"""The navigator takes and gives these messages, one class for each packet of docs/packets.md."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple

from ..flight.state.events import Event
from ..flight.state.solution import Mode
from .gnss_messages import GnssOrbit, RawEpoch, SatelliteReport

Triple = tuple[float, float, float]
Frame = Literal["itrf", "gcrf"]


@dataclass(frozen=True)
class Fix:
    """A fix is a GNSS receiver's solution. A sigma of zero stands for the configured one."""

    time_gps_ns: int
    position_itrf_m: Triple
    velocity_itrf_mps: Triple | None = None
    sigma_m: float = 0.0
    velocity_sigma_mps: float = 0.0
    source: int = 0


@dataclass(frozen=True)
class Sighting:
    """A sighting is made at station number `source`, or by an observer given in `observer_frame`.

    Its time is when the signal arrived. A sigma of zero stands for the configured one.
    """

    time_gps_ns: int
    _: KW_ONLY
    source: int = 0
    observer_m: Triple | None = None
    observer_mps: Triple = (0.0, 0.0, 0.0)
    observer_frame: Frame = "itrf"


@dataclass(frozen=True)
class Angles(Sighting):
    """The angles are right ascension and declination in the GCRS."""

    ra_rad: float
    dec_rad: float
    sigma_rad: float = 0.0


@dataclass(frozen=True)
class AzimuthElevation(Sighting):
    """Azimuth runs from north through east, and elevation from the ellipsoid's horizon."""

    # With the setting `troposphere`, the angles are as seen through the air.
    azimuth_rad: float
    elevation_rad: float
    sigma_rad: float = 0.0


@dataclass(frozen=True)
class Range(Sighting):
    """A range is the one-way distance from the observer."""

    range_m: float
    sigma_m: float = 0.0


@dataclass(frozen=True)
class RangeRate(Sighting):
    range_rate_mps: float
    sigma_mps: float = 0.0


@dataclass(frozen=True)
class Bearing:
    """A camera on board sees a landmark in this direction, on the axes of the GCRS.

    The landmark at zero is the Earth's centre. A sigma of zero stands for the configured one.
    """

    time_gps_ns: int
    ra_rad: float
    dec_rad: float
    landmark_itrf_m: Triple = (0.0, 0.0, 0.0)
    sigma_rad: float = 0.0
    source: int = 0


@dataclass(frozen=True)
class Time:
    """A time sets the clock and asks for a solution. With `hold` the clock waits for the next."""

    time_gps_ns: int
    hold: bool = True


@dataclass(frozen=True)
class Reset:
    """This command drops the solution, and starts the navigator again."""


@dataclass(frozen=True)
class Prior:
    """A prior is an orbit to start from. Its position and velocity are in `frame`.

    The 6x6 covariance is of the inertial position and velocity, on the radial, along-track and
    normal axes, in m and m/s.
    """

    time_gps_ns: int
    position_m: Triple
    velocity_mps: Triple
    covariance_rtn: Sequence[Sequence[float]]
    frame: Frame = "itrf"


@dataclass(frozen=True)
class LeapSecond:
    """From the start of this UTC day, a Modified Julian Date, GPS time leads UTC by this much."""

    mjd: int
    gps_minus_utc_s: int


@dataclass(frozen=True)
class EarthOrientation:
    epoch_gps_ns: int
    pole_x_rad: float
    pole_y_rad: float
    ut1_minus_utc_s: float
    # These are the rates of the three values above, in rad/s, rad/s and s/s.
    rates: Triple = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Burn:
    """A burn changes the velocity evenly over its duration. Its sigma is on each axis."""

    start_gps_ns: int
    delta_v_rtn_mps: Triple
    sigma_mps: float
    duration_s: float = 0.0


@dataclass(frozen=True)
class EpicycleParameters:
    """These parameters describe a near-circular orbit. docs/epicycle.md defines each."""

    epoch_gps_ns: int
    semi_major_axis_m: float
    # The eccentricity vector has no unit. The node's longitude is Earth-fixed.
    xi: float
    eta: float
    inclination_rad: float
    node_longitude_rad: float
    phase_rad: float
    decay_mps: float = 0.0


@dataclass(frozen=True)
class EpicyclePrior:
    """The navigator starts from this orbit, at its own time. The sigmas are on each axis."""

    parameters: EpicycleParameters
    sigma_m: float
    sigma_mps: float


@dataclass(frozen=True)
class Predict:
    """This command asks for a Prediction, and for the parameters behind it."""

    time_gps_ns: int


@dataclass(frozen=True)
class Prediction:
    time_gps_ns: int
    position_itrf_m: Triple
    velocity_itrf_mps: Triple


class Check(NamedTuple):
    """A check compares a measurement with its prediction. docs/packets.md gives the numbers."""

    outcome: int
    quantity: int
    # The ratio is 1 at the gate. The innovation is in m, m/s or rad, and a fix's is on RTN axes.
    gate_ratio: float
    residual: Triple


@dataclass(frozen=True)
class Solution:
    time_gps_ns: int
    mode: Mode
    position_itrf_m: Triple
    velocity_itrf_mps: Triple
    position_gcrf_m: Triple
    velocity_gcrf_mps: Triple
    sigma_rtn_m: Triple
    velocity_sigma_rtn_mps: Triple
    # These are the position's standardised moments, which have no unit.
    skewness_rtn: Triple
    kurtosis_rtn: Triple
    _: KW_ONLY
    check: Check


@dataclass(frozen=True)
class Notice:
    """A notice says that an event has happened, for the `occurrences`-th time."""

    time_gps_ns: int
    event: Event
    occurrences: int
    # Its meaning and unit depend on the event, as docs/packets.md lists.
    value: float


@dataclass(frozen=True)
class Health:
    time_gps_ns: int
    # This is the time of the time packet that is answered, or zero.
    answers_gps_ns: int
    mode: Mode
    worst_tick_ns: int
    stack_bytes: int
    counters: dict[Event, int]


@dataclass(frozen=True)
class Acknowledgement:
    apid: int
    sequence: int
    # It is zero if the command was carried out.
    status: int


Command = Reset | Prior | LeapSecond | EarthOrientation | Burn | EpicyclePrior | Predict
Input = Fix | Sighting | Bearing | RawEpoch | GnssOrbit | Time | Command
Telemetry = (
    Solution | Notice | Health | Acknowledgement | EpicycleParameters | Prediction | SatelliteReport
)
