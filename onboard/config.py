"""The navigator's configuration. docs/configuration.md explains each setting."""

from typing import Annotated, Any, Literal

from pydantic import Field

from .flight import build as defaults
from .gps_time import leap_table, nanoseconds
from .toolchain import views
from .toolchain.program import Build, load
from .validation import Checked

SENSOR_LINK = 0
SEPARATE_LINK = 1


class Config(Checked):
    # These choose the build.
    filter: Literal["ekf"] = "ekf"
    gravity_degree: Annotated[int, Field(ge=0, le=120)] = defaults.GRAVITY_DEGREE
    queue_capacity: Annotated[int, Field(ge=4, le=1024)] = defaults.QUEUE_CAPACITY
    event_capacity: Annotated[int, Field(ge=4, le=256)] = defaults.EVENT_CAPACITY
    backend: Literal["numba", "c"] = "numba"

    fix_sigma_m: Annotated[float, Field(ge=1e-4, le=1e6)] = 2.0
    fix_velocity_sigma_mps: Annotated[float, Field(ge=1e-6, le=1e4)] | None = None
    fix_bias_time_s: Annotated[float, Field(ge=1, le=1e7)] = 600.0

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
    adaptive: bool = True
    command_link: Literal["none", "sensor", "separate"] = "none"

    # These are for the live loop and the firmware's main loop.
    tick_s: Annotated[float, Field(ge=0.001, le=60)] = 0.1
    checkpoint_interval_s: Annotated[float, Field(ge=0.01, le=1e6)] = 1.0


def build_of(config: Config) -> Build:
    return Build(config.filter, config.gravity_degree, config.queue_capacity, config.event_capacity)


def flight_settings(config: Config, *, real_time: bool) -> Any:
    """The flight code's Settings record. A real-time host has an output rate, 1 Hz by default."""
    module = load(build_of(config)).module("navigation.settings")
    settings = views.new(module.Settings)
    settings.step_ns = nanoseconds(config.integration_step_s)
    settings.output_step_ns = nanoseconds(config.output_step_s or (1 if real_time else 0))
    settings.skip_backlog = real_time
    settings.latency_ns = nanoseconds(config.latency_s)
    settings.longest_gap_ns = nanoseconds(config.longest_gap_s)
    settings.lockout_ns = nanoseconds(config.lockout_s)
    settings.gate_sigmas = config.gate_sigmas
    settings.adaptive = config.adaptive
    links = {"none": module.NO_LINK, "sensor": SENSOR_LINK, "separate": SEPARATE_LINK}
    settings.command_link = links[config.command_link]
    settings.fix_noise = (config.fix_sigma_m, config.fix_velocity_sigma_mps or 0.0)
    settings.fix_bias_time_s = config.fix_bias_time_s
    settings.empirical_time_s = config.empirical_time_s
    settings.extra_acceleration = config.extra_acceleration_mps2
    settings.drag_area_to_mass = config.drag_area_to_mass_m2_kg
    settings.radiation_area_to_mass = config.radiation_area_to_mass_m2_kg
    settings.leaps.count = len(leap_table())
    settings.leaps.leaps = leap_table()
    return settings
