"""What a scenario file says. docs/scenarios.md explains each key."""

import datetime
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from onboard.config import Config
from onboard.errors import EpinavError
from onboard.flight.models.earth import EARTH_RADIUS
from onboard.gps_time import parse_time
from onboard.validation import Checked

from ..formats.toml import read_toml

BUILT_IN_FOLDER = Path(__file__).parent / "scenarios"
MOST_TICKS = 2_000_000
LOWEST_PERIGEE_M = 120e3

Positive = Annotated[float, Field(gt=0, le=1e9)]
Size = Annotated[float, Field(ge=0, le=1e9)]
Share = Annotated[float, Field(ge=0, le=1)]


class Orbit(Checked):
    """Osculating elements in the GCRF, at the start."""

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


class Spacecraft(Checked):
    mass_kg: Positive = 4.0
    area_m2: Size = 0.03
    drag_coefficient: Size = 2.2
    reflectivity: Size = 1.3


class Burn(Checked):
    at_s: Positive
    delta_v_rtn_mps: tuple[float, float, float]


class Gps(Checked):
    interval_s: Annotated[float, Field(ge=0.01, le=1e7)] = 10.0
    sigma_m: Size = 1.5
    correlated_sigma_rtn_m: tuple[Size, Size, Size] = (4.0, 1.0, 1.0)
    correlation_time_s: Positive = 400.0
    # Without it, fixes have no velocity.
    velocity_sigma_mps: Size | None = None
    outlier_share: Share = 0.0
    outlier_sigma_m: Size = 1000.0
    velocity_outlier_share: Share = 0.0
    velocity_outlier_sigma_mps: Size = 20.0
    # The receiver is on for the first `on_s` of every `cycle_s`.
    on_s: Positive = 1e9
    cycle_s: Positive = 1e9


class Limits(Checked):
    settle_s: Size = 600.0
    rms_m: Positive | None = None
    largest_error_m: Positive | None = None
    error_over_sigma: Positive = 2.0
    unsolved_share: Share = 0.05
    deadline_miss_share: Share = 0.05


class Scenario(Checked):
    description: str = ""
    start_gps: str = "2024-03-20T00:00:00"
    duration_s: Annotated[float, Field(gt=0, le=4e7)]
    tick_s: Annotated[float, Field(ge=0.01, le=1e6)] = 10.0
    seed: Annotated[int, Field(ge=0)] = 1
    truth_gravity_degree: Annotated[int, Field(ge=2, le=120)] = 120
    orbit: Orbit
    spacecraft: Spacecraft = Field(default_factory=Spacecraft)
    burns: tuple[Burn, ...] = ()
    gps: Gps
    navigator: Config = Field(default_factory=Config)
    limits: Limits = Field(default_factory=Limits)

    @field_validator("start_gps", mode="before")
    @classmethod
    def _is_a_time(cls, start: Any) -> str:
        text = start.isoformat() if isinstance(start, datetime.datetime) else str(start)
        if not parse_time("1981-01-02T00:00") <= parse_time(text) < parse_time("2098-01-01T00:00"):
            raise ValueError(f"{text} is not in the years 1981 to 2097")
        return text

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        if self.duration_s / min(self.tick_s, self.gps.interval_s) > MOST_TICKS:
            raise ValueError(f"a scenario has at most {MOST_TICKS} ticks or fixes")
        return self

    @property
    def start_ns(self) -> int:
        return parse_time(self.start_gps)


def built_in_names() -> list[str]:
    return sorted(path.stem for path in BUILT_IN_FOLDER.glob("*.toml"))


def load_scenario(name: str) -> Scenario:
    """From a file, or by the name of a built-in one."""
    path = Path(name)
    if name in built_in_names() and not path.is_file():
        path = BUILT_IN_FOLDER / f"{name}.toml"
    elif not path.exists():
        raise EpinavError(f"{name}: no such file; built in are {', '.join(built_in_names())}")
    values = read_toml(path)
    try:
        return Scenario(**values)
    except EpinavError as error:
        raise EpinavError(f"{name}: {error}") from None
