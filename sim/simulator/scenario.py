"""What a scenario file says. docs/scenarios.md explains each key."""

import datetime
import functools
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from onboard.config import Config
from onboard.errors import EpinavError
from onboard.files import declare_input
from onboard.flight.models.earth import EARTH_RADIUS
from onboard.gps_time import nanoseconds, parse_time
from onboard.protocol.messages import Frame, Triple
from onboard.validation import Checked

from ..formats.toml import read_toml
from .faults import FIX_FAULTS, SATELLITE_FAULTS, Fault
from .sensors import Camera, Gnss, Gps, Positive, Radar, Share, Size, Telescope

BUILT_IN_FOLDER = Path(__file__).parent / "scenarios"
MOST_SENSORS = 64
MOST_TICKS = 2_000_000
MOST_RAW_EPOCHS = 100_000
LOWEST_PERIGEE_M = 120e3


class Elements(Checked):
    """Osculating, in the GCRF, at the start."""

    semi_major_axis_m: Annotated[float, Field(gt=0, le=2e8)]
    eccentricity: Annotated[float, Field(ge=0, lt=1)] = 0.0
    inclination_deg: Annotated[float, Field(ge=0, le=180)] = 0.0
    raan_deg: float = 0.0
    argument_of_perigee_deg: float = 0.0
    mean_anomaly_deg: float = 0.0

    @model_validator(mode="after")
    def _stays_in_space(self) -> Self:
        height_m = self.semi_major_axis_m * (1 - self.eccentricity) - EARTH_RADIUS
        if height_m < LOWEST_PERIGEE_M:
            raise ValueError(
                f"the perigee is {height_m:.0f} m high, under {LOWEST_PERIGEE_M:.0f} m"
            )
        return self


class StateVector(Checked):
    position_m: Triple
    velocity_mps: Triple
    frame: Frame = "itrf"


class TwoLines(Checked):
    tle: tuple[str, str]


class RealOrbit(Checked):
    ephemeris: str
    satellite: str | None = None


Orbit = Elements | StateVector | TwoLines | RealOrbit
# The key that tells each other form of an orbit from elements.
ORBIT_FORMS = {"position_m": StateVector, "tle": TwoLines, "ephemeris": RealOrbit}


class Spacecraft(Checked):
    mass_kg: Positive = 4.0
    area_m2: Size = 0.03
    drag_coefficient: Size = 2.2
    reflectivity: Size = 1.3


class Burn(Checked):
    at_s: Positive
    delta_v_rtn_mps: Triple
    # With it, the navigator is told of the burn beforehand.
    announced_sigma_mps: Size | None = None


class PriorError(Checked):
    """The navigator is sent the true start, with a random error of these sigmas on each axis."""

    sigma_m: Annotated[float, Field(ge=1e-3, le=1e7)] = 1000.0
    sigma_mps: Annotated[float, Field(ge=1e-6, le=1e4)] = 1.0


class Dispersion(Checked):
    """How the truth varies between the runs of a campaign. Each is one sigma."""

    position_m: Annotated[float, Field(ge=0, le=1e6)] = 1000.0
    velocity_mps: Annotated[float, Field(ge=0, le=1e3)] = 1.0
    # Of the logarithm of the spacecraft's area.
    area_share: Share = 0.3


class Limits(Checked):
    settle_s: Size = 600.0
    rms_m: Positive | None = None
    # In its place, for a navigator on epicycles: they cannot tell a receiver's bias from gravity.
    epicycle_rms_m: Positive | None = None
    largest_error_m: Positive | None = None
    # After a fault, the error must be back under the first within the second.
    recovered_m: Positive = 10.0
    recovery_s: Size = 600.0
    error_over_sigma: Positive = 2.0
    unsolved_share: Share = 0.05
    deadline_miss_share: Share = 0.05


class Scenario(Checked):
    description: str = ""
    start_gps: str = "2024-03-20T00:00:00"
    duration_s: Annotated[float, Field(gt=0, le=4e7)]
    tick_s: Annotated[float, Field(ge=0.01, le=1e6)] = 10.0
    seed: Annotated[int, Field(ge=0)] = 1
    noise_version: Literal[1, 2] = 2
    truth_gravity_degree: Annotated[int, Field(ge=2, le=120)] = 120
    truth_tides: bool = False
    orbit: Orbit
    spacecraft: Spacecraft = Field(default_factory=Spacecraft)
    burns: tuple[Burn, ...] = ()
    gps: Gps | None = None
    gnss: Gnss | None = None
    telescopes: tuple[Telescope, ...] = ()
    radars: tuple[Radar, ...] = ()
    cameras: tuple[Camera, ...] = ()
    prior: PriorError | None = None
    faults: tuple[Fault, ...] = ()
    dispersion: Dispersion = Field(default_factory=Dispersion)
    navigator: Config = Field(default_factory=Config)
    limits: Limits = Field(default_factory=Limits)

    @field_validator("start_gps", mode="before")
    @classmethod
    def _is_a_time(cls, start: Any) -> str:
        text = start.isoformat() if isinstance(start, datetime.datetime) else str(start)
        if not parse_time("1981-01-02T00:00") <= parse_time(text) < parse_time("2098-01-01T00:00"):
            raise ValueError(f"{text} is not in the years 1981 to 2097")
        return text

    @field_validator("orbit", mode="before")
    @classmethod
    def _in_one_form(cls, orbit: Any) -> Any:
        if isinstance(orbit, Orbit):
            return orbit
        if not isinstance(orbit, dict):
            raise ValueError("must be a table")
        return next((form for key, form in ORBIT_FORMS.items() if key in orbit), Elements)(**orbit)

    @model_validator(mode="after")
    def _can_be_simulated(self) -> Self:
        sensors = [*self.trackers, *self.cameras, *filter(None, (self.gps, self.gnss))]
        if not 0 < len(sensors) <= MOST_SENSORS:
            raise ValueError(
                f"give 1 to {MOST_SENSORS} of [gps], [gnss], [[telescopes]], [[radars]] "
                "and [[cameras]]"
            )
        if self.duration_s / min(self.tick_s, *(s.interval_s for s in sensors)) > MOST_TICKS:
            raise ValueError(f"a scenario has at most {MOST_TICKS} ticks or fixes")
        if sum(self.duration_s / c.interval_s * c.landmarks for c in self.cameras) > MOST_TICKS:
            raise ValueError(f"a scenario has at most {MOST_TICKS} bearings")
        if self.gnss and self.duration_s / self.gnss.interval_s > MOST_RAW_EPOCHS:
            raise ValueError(f"a scenario has at most {MOST_RAW_EPOCHS} epochs of [gnss]")
        for fault in self.faults:
            if fault.kind in SATELLITE_FAULTS and not self.gnss:
                raise ValueError(f"the fault {fault.kind} needs [gnss]")
            if fault.kind in FIX_FAULTS and self.gnss and not self.gps:
                raise ValueError(f"the fault {fault.kind} needs [gps]")
        if self.burns and isinstance(self.orbit, RealOrbit):
            raise ValueError("burns cannot be added to a real ephemeris")
        return self

    def fault_spans(self, kind: str) -> list[range]:
        chosen = sorted((f for f in self.faults if f.kind == kind), key=lambda fault: fault.at_s)
        return [fault.span_ns(self.start_ns) for fault in chosen]

    @property
    def trackers(self) -> list[Telescope | Radar]:
        return [*self.telescopes, *self.radars]

    @functools.cached_property
    def start_ns(self) -> int:
        return parse_time(self.start_gps)

    @property
    def end_ns(self) -> int:
        return self.start_ns + nanoseconds(self.duration_s)


def built_in_names() -> list[str]:
    return sorted(path.stem for path in BUILT_IN_FOLDER.glob("*.toml"))


def built_in_text(name: str) -> str:
    if name not in built_in_names():
        raise EpinavError(f"{name}: no such scenario; built in are {', '.join(built_in_names())}")
    return (BUILT_IN_FOLDER / f"{name}.toml").read_text(encoding="utf-8")


def load_scenario(name: str) -> Scenario:
    """From a file, or by the name of a built-in one."""
    path = Path(name)
    if name in built_in_names() and not path.is_file():
        path = BUILT_IN_FOLDER / f"{name}.toml"
    elif not path.exists():
        raise EpinavError(f"{name}: no such file; built in are {', '.join(built_in_names())}")
    values = read_toml(path)
    orbit = values.get("orbit")
    if isinstance(orbit, dict) and isinstance(orbit.get("ephemeris"), str):
        orbit["ephemeris"] = str(path.parent / orbit["ephemeris"])
        # In a campaign it is the workers that read it.
        declare_input(Path(orbit["ephemeris"]))
    try:
        return Scenario(**values)
    except EpinavError as error:
        raise EpinavError(f"{name}: {error}") from None
