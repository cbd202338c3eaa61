"""A Config sets up the navigator. docs/configuration.md explains each setting."""

import datetime
import math
from typing import Annotated, Any, Literal, Self, get_args

import erfa
from pydantic import Field, field_validator, model_validator

from .flight.build import Build
from .flight.models.precession import ARCSECOND
from .flight.registry import SENSOR_NAMES
from .flight.state.settings import STATION_CAPACITY
from .gps_time import GPS_EPOCH, leap_table, nanoseconds
from .protocol.messages import Triple
from .toolchain import views
from .toolchain.program import load
from .validation import Checked

SENSOR_LINK = 0
SEPARATE_LINK = 1

FilterName = Literal["ekf", "house", "mcf", "epf"]
BackendName = Literal["auto", "numba", "c"]
DynamicsName = Literal["numerical", "epicycle"]
TroposphereName = Literal["radio", "optical"]
ProtocolName = Literal["nmea", "ubx", "novatel", "sbf", "skytraq", "rtcm"]
SignalsName = Literal["code", "single", "dual"]
Offset = Annotated[float, Field(ge=-100, le=100)]
PROTOCOL_NAMES: tuple[ProtocolName, ...] = get_args(ProtocolName)
Skewness = Annotated[float, Field(ge=-30, le=30)]
Kurtosis = Annotated[float, Field(ge=1, le=1000)]
# A station is a WGS 84 latitude and longitude in degrees, and a height in metres.
Station = tuple[
    Annotated[float, Field(ge=-90, le=90)],
    Annotated[float, Field(ge=-360, le=360)],
    Annotated[float, Field(ge=-1000, le=50_000)],
]

# A bank of this size has room to start an orbit from angles.
HYPOTHESES_FOR_ANGLES = 16


class Config(Checked):
    # These settings choose the build.
    filter: FilterName = "ekf"
    dynamics: DynamicsName = "numerical"
    gravity_degree: Annotated[int, Field(ge=0, le=120)] = Build.gravity_degree
    queue_capacity: Annotated[int, Field(ge=4, le=1024)] = Build.queue_capacity
    event_capacity: Annotated[int, Field(ge=4, le=256)] = Build.event_capacity
    mixture_components: Annotated[int, Field(ge=1, le=9)] = Build.mixture_components
    epicycle_degree: Annotated[int, Field(ge=2, le=70)] = Build.epicycle_degree
    protocols: tuple[ProtocolName, ...] = PROTOCOL_NAMES
    sensors: Annotated[tuple[str, ...], Field(min_length=1)] = Build.sensors
    signals: SignalsName | None = None
    channels: Annotated[int, Field(ge=4, le=32)] = Build.channels
    hypotheses: Annotated[int, Field(ge=1, le=32)] = Build.hypotheses
    fine_forces: bool = False
    guard: bool = True
    backend: BackendName = "auto"

    fix_sigma_m: Annotated[float, Field(ge=1e-4, le=1e6)] = 2.0
    fix_velocity_sigma_mps: Annotated[float, Field(ge=1e-6, le=1e4)] | None = None
    fix_bias_time_s: Annotated[float, Field(ge=1, le=1e7)] = 600.0
    gps_week: Annotated[int, Field(ge=1, le=6000)] | None = None
    utc_date: Annotated[datetime.date, Field(gt=GPS_EPOCH, lt=datetime.date(2100, 1, 1))] | None = (
        None
    )
    require_nmea_checksum: bool = True
    antenna_rtn_m: tuple[Offset, Offset, Offset] = (0.0, 0.0, 0.0)

    stations: Annotated[tuple[Station, ...], Field(max_length=STATION_CAPACITY)] = ()
    angle_sigma_arcsec: Annotated[float, Field(ge=1e-3, le=1e5)] = 5.0
    range_sigma_m: Annotated[float, Field(ge=1e-3, le=1e6)] = 25.0
    range_rate_sigma_mps: Annotated[float, Field(ge=1e-6, le=1e4)] = 0.3
    aberration: bool = False
    troposphere: TroposphereName | None = None
    angle_bias_arcsec: Annotated[float, Field(ge=0, le=1e5)] = 0.0
    angle_bias_time_s: Annotated[float, Field(ge=1, le=1e9)] = 86_400.0
    camera_sigma_arcsec: Annotated[float, Field(ge=1e-3, le=1e5)] = 30.0
    camera_bias_arcsec: Annotated[float, Field(ge=0, le=1e5)] = 0.0

    coordinates: Literal["auto", "cartesian", "equinoctial"] = "auto"
    process_skewness: Skewness = 0.0
    process_kurtosis: Kurtosis = 3.0
    measurement_skewness: Skewness = 0.0
    measurement_kurtosis: Kurtosis = 3.0
    house_weight_threshold: Annotated[float, Field(ge=-100, le=0)] = -0.1
    mcf_third_moments: bool = True
    mcf_weight_update: bool = True
    epicycle_order: Annotated[int, Field(ge=0, le=16)] = 16
    epicycle_form: Literal["full", "thesis"] = "full"

    drag_area_to_mass_m2_kg: Annotated[float, Field(ge=0, le=100)] = 0.01
    radiation_area_to_mass_m2_kg: Annotated[float, Field(ge=0, le=100)] = 0.01
    extra_acceleration_mps2: Annotated[float, Field(ge=0, le=10)] = 0.0
    empirical_time_s: Annotated[float, Field(ge=1, le=1e7)] = 600.0

    integration_step_s: Annotated[float, Field(ge=0.1, le=300)] = 10.0
    output_step_s: Annotated[float, Field(ge=0.001, le=1e7)] | None = None
    latency_s: Annotated[float, Field(ge=0, le=60)] = 5.0
    longest_gap_s: Annotated[float, Field(ge=600, le=4e7)] = 30 * 86_400.0
    gate_sigmas: Annotated[float, Field(ge=1, le=1e6)] = 5.0
    lockout_s: Annotated[float, Field(ge=0, le=1e7)] = 30.0
    longest_lie_s: Annotated[float, Field(ge=0, le=1e5)] = 150.0
    adaptive: bool = True
    command_link: Literal["none", "sensor", "separate"] = "none"

    # These settings are for the live loop and the firmware's main loop.
    tick_s: Annotated[float, Field(ge=0.001, le=60)] = 0.1
    orientation_epoch: datetime.date | None = None
    checkpoint_interval_s: Annotated[float, Field(ge=0.01, le=1e6)] = 1.0

    @field_validator("sensors")
    @classmethod
    def _has_known_sensors(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in set(names) - set(SENSOR_NAMES):
            raise ValueError(f"{name!r} is not one of {', '.join(SENSOR_NAMES)}")
        return names

    @model_validator(mode="after")
    def _has_possible_shapes(self) -> Self:
        for noise in ("process", "measurement"):
            least = 1 + getattr(self, f"{noise}_skewness") ** 2
            if getattr(self, f"{noise}_kurtosis") < least:
                raise ValueError(f"{noise}_kurtosis: with that skewness it is at least {least:g}")
        return self

    @model_validator(mode="after")
    def _can_take_raw_gnss(self) -> Self:
        if self.signals and uses_epicycles(self):
            name = "the filter epf" if self.filter == "epf" else "epicycle dynamics"
            raise ValueError(f"signals: {name} cannot follow a carrier: the model errs by metres")
        if self.signals and "fix" not in self.sensors:
            raise ValueError("signals: raw GNSS starts from a fix of its own, so sensors needs fix")
        return self


def uses_epicycles(config: Config) -> bool:
    return config.filter == "epf" or config.dynamics == "epicycle"


def build_of(config: Config, *, in_firmware: bool = False) -> Build:
    """Return the build. Only firmware has the guard, and the configuration may turn it off."""
    epicycle_degree = max(2, min(config.epicycle_degree, config.gravity_degree))
    return Build(
        filter=config.filter,
        epicycle_dynamics=uses_epicycles(config),
        epicycle_degree=2 if config.epicycle_form == "thesis" else epicycle_degree,
        gravity_degree=2 if uses_epicycles(config) else config.gravity_degree,
        queue_capacity=config.queue_capacity,
        event_capacity=config.event_capacity,
        mixture_components=config.mixture_components if config.filter == "mcf" else 1,
        **{name: name in config.protocols for name in PROTOCOL_NAMES},
        sensors=tuple(name for name in SENSOR_NAMES if name in config.sensors),
        # Raw GNSS finds burns in its own readings, and a rival with its states would take 6 KiB.
        hypotheses=1 if config.signals else config.hypotheses,
        guard=in_firmware and config.guard,
        smoothing=not in_firmware,
        angle_bias=config.angle_bias_arcsec > 0,
        camera_bias=config.camera_bias_arcsec > 0,
        # The tides move an orbit by decimetres, which only a carrier or a laser can see.
        fine_forces=config.fine_forces
        or config.signals is not None
        or config.troposphere == "optical",
        bundles=config.signals is not None,
        channels=config.channels if config.signals else Build.channels,
    )


def utc_day(config: Config) -> int:
    return (config.utc_date - GPS_EPOCH).days if config.utc_date else 0


def station_position(station: Station) -> Triple:
    """Return the ITRF position, in metres, of a place given on WGS 84."""
    latitude, longitude = map(math.radians, station[:2])
    x, y, z = erfa.gd2gc(erfa.WGS84, longitude, latitude, station[2]).tolist()
    return x, y, z


def _set_sighting(settings: Any, config: Config) -> None:
    settings.stations.count = len(config.stations)
    settings.stations.positions_itrf = map(station_position, config.stations)
    settings.sighting_noise = (
        ARCSECOND * config.angle_sigma_arcsec,
        config.range_sigma_m,
        config.range_rate_sigma_mps,
        ARCSECOND * config.angle_bias_arcsec,
    )
    settings.angle_bias_time_s = config.angle_bias_time_s
    settings.aberration = config.aberration
    settings.camera_noise = (
        ARCSECOND * config.camera_sigma_arcsec,
        ARCSECOND * config.camera_bias_arcsec,
    )


def flight_settings(config: Config, *, real_time: bool) -> Any:
    """Return the flight Settings. A real-time host has an output rate, 1 Hz by default."""
    module = load(build_of(config)).module("state.settings")
    settings = views.new(module.Settings)
    settings.step_ns = nanoseconds(config.integration_step_s)
    settings.output_step_ns = nanoseconds(config.output_step_s or (1 if real_time else 0))
    settings.skip_backlog = real_time
    settings.latency_ns = nanoseconds(config.latency_s)
    settings.longest_gap_ns = nanoseconds(config.longest_gap_s)
    settings.lockout_ns = nanoseconds(config.lockout_s)
    settings.longest_lie_ns = nanoseconds(config.longest_lie_s)
    settings.gate_sigmas = config.gate_sigmas
    settings.adaptive = config.adaptive
    links = {"none": module.NO_LINK, "sensor": SENSOR_LINK, "separate": SEPARATE_LINK}
    settings.command_link = links[config.command_link]
    settings.coordinates = module.Coordinates[config.coordinates.upper()]
    settings.tuning = (
        (config.process_skewness, config.process_kurtosis),
        (config.measurement_skewness, config.measurement_kurtosis),
        config.house_weight_threshold,
        config.mcf_third_moments,
        config.mcf_weight_update,
    )
    _set_sighting(settings, config)
    settings.troposphere = module.Troposphere[(config.troposphere or "none").upper()]
    settings.fix_noise = (config.fix_sigma_m, config.fix_velocity_sigma_mps or 0.0)
    settings.fix_bias_time_s = config.fix_bias_time_s
    settings.antenna_rtn_m = config.antenna_rtn_m
    if config.signals:
        settings.signals = module.Signals[config.signals.upper()]
    settings.gps_week, settings.utc_day = config.gps_week or 0, utc_day(config)
    settings.accepts_unchecked_nmea = not config.require_nmea_checksum
    settings.empirical_time_s = config.empirical_time_s
    settings.extra_acceleration = config.extra_acceleration_mps2
    settings.drag_area_to_mass = config.drag_area_to_mass_m2_kg
    settings.radiation_area_to_mass = config.radiation_area_to_mass_m2_kg
    settings.epicycle_first_order = config.epicycle_form == "thesis"
    settings.epicycle_order = 0 if settings.epicycle_first_order else config.epicycle_order
    settings.leaps.count = len(leap_table())
    settings.leaps.leaps = leap_table()
    return settings
