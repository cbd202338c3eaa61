"""What a scenario says of its sensors. docs/scenarios.md explains each key."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from onboard.config import Kurtosis, Offset, Skewness, Station
from onboard.gps_time import nanoseconds
from onboard.validation import Checked

from .noise import pearson4_parameters
from .protocols import PROTOCOLS

Positive = Annotated[float, Field(gt=0, le=1e9)]
Size = Annotated[float, Field(ge=0, le=1e9)]
Share = Annotated[float, Field(ge=0, le=1)]
Elevation = Annotated[float, Field(ge=-90, le=90)]
Latency = Annotated[float, Field(ge=0, le=1e4)]
RangeError = Annotated[float, Field(ge=0, le=1e6)]


class Sensor(Checked):
    interval_s: Annotated[float, Field(ge=0.01, le=1e7)] = 10.0
    # It is on for the first `on_s` of every `cycle_s`.
    on_s: Positive = 1e9
    cycle_s: Positive = 1e9
    # Of the white noise, which is of Pearson's type IV unless it is Gaussian.
    skewness: Skewness = 0.0
    kurtosis: Kurtosis = 3.0
    outlier_share: Share = 0.0

    @model_validator(mode="after")
    def _has_a_distribution(self) -> Self:
        if (self.skewness, self.kurtosis) != (0, 3):
            pearson4_parameters(self.skewness, self.kurtosis)
        return self


class Gps(Sensor):
    protocol: Literal[
        "packets", "nmea", "ubx", "novatel-binary", "novatel-ascii", "skytraq", "sbf"
    ] = "packets"
    # From a fix's time to its arrival.
    latency_s: Latency = 0.0
    # It has no fix for this long each time that it is turned on.
    cold_start_s: Size = 0.0
    sigma_m: Size = 1.5
    correlated_sigma_rtn_m: tuple[Size, Size, Size] = (4.0, 1.0, 1.0)
    correlation_time_s: Positive = 400.0
    # Without it, fixes have no velocity.
    velocity_sigma_mps: Size | None = None
    outlier_sigma_m: Size = 1000.0
    velocity_outlier_share: Share = 0.0
    velocity_outlier_sigma_mps: Size = 20.0

    @model_validator(mode="after")
    def _suits_its_protocol(self) -> Self:
        protocol = PROTOCOLS[self.protocol]
        if protocol.needs_velocity and self.velocity_sigma_mps is None:
            raise ValueError(f"{self.protocol} carries a velocity: give velocity_sigma_mps")
        if nanoseconds(self.interval_s) % protocol.resolution_ns:
            raise ValueError(
                f"{self.protocol} tells time to {protocol.resolution_ns / 1e9:g} s only"
            )
        return self


class Gnss(Sensor):
    """This receiver gives raw code and carrier. Its sigmas hold from straight above."""

    systems: Annotated[tuple[Literal["gps", "galileo"], ...], Field(min_length=1)] = (
        "gps",
        "galileo",
    )
    bands: Literal[1, 2] = 2
    channels: Annotated[int, Field(ge=1, le=54)] = 12
    elevation_mask_deg: Annotated[float, Field(ge=0, le=90)] = 5.0
    antenna_rtn_m: tuple[Offset, Offset, Offset] = (0.0, 0.0, 0.0)
    latency_s: Latency = 0.0
    code_sigma_m: RangeError = 0.25
    code_multipath_m: RangeError = 0.15
    carrier_sigma_m: RangeError = 0.0015
    carrier_multipath_m: RangeError = 0.002
    outlier_sigma_m: RangeError = 100.0
    # It is the most that lies straight above the spacecraft: by day, at the equator.
    vertical_tecu: Annotated[float, Field(ge=0, le=1000)] = 25.0
    broadcast_error_scale: Annotated[float, Field(ge=0, le=100)] = 1.0
    clock_drift_ppm: Annotated[float, Field(ge=-100, le=100)] = 0.5
    # When the clock is stepped, the codes jump. Some receivers make the carriers jump with them.
    carrier_jumps: bool = False
    # The first share of all readings slip, and the receiver misses the second share of those.
    slip_share: Share = 0.002
    unflagged_share: Share = 0.3


class Tracker(Sensor):
    station: Station
    elevation_mask_deg: Elevation = 15.0
    # An outlier is this many times as noisy.
    outlier_scale: Size = 12.0


class Telescope(Tracker):
    sigma_arcsec: Size = 5.0
    highest_sun_deg: Elevation = -10.0
    needs_sunlight: bool = True


class Radar(Tracker):
    sigma_arcsec: Size = 50.0
    # Zero for a radar that does not measure it.
    range_sigma_m: Size = 25.0
    range_rate_sigma_mps: Size = 0.3


class Camera(Sensor):
    """It looks straight down, and its star tracker gives each bearing on the GCRS's axes."""

    sights: Literal["landmarks", "earth"] = "landmarks"
    sigma_arcsec: Size = 20.0
    # It is turned from the star tracker, about each of the orbit's axes, by a draw of this sigma.
    bias_arcsec: Annotated[float, Field(ge=0, le=1e4)] = 0.0
    outlier_scale: Size = 100.0
    landmarks: Annotated[int, Field(ge=1, le=12)] = 2
    half_field_deg: Annotated[float, Field(ge=0, le=60)] = 15.0
    map_error_m: Annotated[float, Field(ge=0, le=1e3)] = 10.0
    # Landmarks need this much of the Sun, and land under a clear sky.
    lowest_sun_deg: Elevation = 10.0
    clear_share: Share = 0.3
