"""Commands share these flags, and the configuration file that stands behind them."""

import math
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from onboard.config import BackendName, Config
from onboard.errors import EpinavError
from onboard.flight.models.timescales import is_plausible
from onboard.gps_time import named_scale, parse_time
from onboard.validation import unknown_key

if TYPE_CHECKING:
    from sim.formats.table import Hints
    from sim.gnss.orbit_feed import OrbitFeed

FILE_SETTINGS = "epinav.settings"


def _flag_defaults(context: typer.Context, table: dict[str, Any]) -> dict[str, Any]:
    """Return a command's table, whose keys are the names of its flags."""
    names = {
        flag.lstrip("-").replace("-", "_"): parameter.name
        for parameter in context.command.params
        for flag in parameter.opts
    }
    defaults = {}
    for key, value in table.items():
        if key.replace("-", "_") not in names:
            raise EpinavError(f"[{context.info_name}]: {unknown_key(key, names)}")
        name = names[key.replace("-", "_")]
        defaults[name or key] = [*map(str, value)] if isinstance(value, list) else str(value)
    return defaults


def _read_config(context: typer.Context, path: Path | None) -> Path | None:
    if path is None:
        return None
    from sim.formats.toml import read_toml

    values = read_toml(path)
    commands = context.find_root().command.commands  # type: ignore[attr-defined]
    tables = {name: values.pop(name) for name in commands if isinstance(values.get(name), dict)}
    try:
        Config(**values)
        context.default_map = _flag_defaults(context, tables.get(context.info_name, {}))
    except EpinavError as error:
        raise EpinavError(f"{path}: {error}") from None
    context.meta[FILE_SETTINGS] = values
    return path


def option(*names: str, about: str, value: str | None = None, **more: Any) -> Any:
    return typer.Option(*names, help=about, metavar=value, **more)


ConfigFile = Annotated[
    Path | None,
    option(
        "--config", about="A TOML file; flags override it.", callback=_read_config, is_eager=True
    ),
]
AsJson = Annotated[bool, option("--json", about="Print the result as one JSON object.")]
Baud = Annotated[int, option(about="Of a serial link.", min=50)]
Estimates = Annotated[Path | None, option(about="Write the estimates here.", value="EST.csv")]
LINES_HELP = "F.jsonl takes JSON lines, and - puts those on standard output."
OutputFrame = Annotated[Literal["itrf", "gcrf"], option(about="Of the states in --out.")]
ReportFile = Annotated[Path | None, option(about="Write a page about the run.", value="F.html")]
ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or a built-in name such as leo-gps.")
]
Seed = Annotated[int | None, option(about="Of the simulated noise.", min=0)]
Duration = Annotated[float | None, option(about="In place of the scenario's.", value="S")]
Columns = Annotated[
    str | None, option(about="The names of a table's columns.", value="x_m,y_m,z_m,tow_s")
]
GnssOrbits = Annotated[
    list[Path] | None,
    option(about="RINEX navigation, or SP3 with clocks. Repeat it for more files.", value="FILE"),
]
GpsWeek = Annotated[int | None, option(about="For logs that lack it.", value="N", min=1, max=6000)]
UtcDate = Annotated[
    str | None, option("--date", about="For NMEA that lacks it.", value="YYYY-MM-DD")
]
Backend = Annotated[BackendName | None, option(about="What compiles the flight code.")]
FitFile = Annotated[Path, typer.Argument(metavar="F.json", help="What `epinav fit` wrote.")]
StartTime = Annotated[
    str | None, option(about="In GPS time. By default, the orbit's first.", value="TIME")
]
Span = Annotated[float, option(about="How long.", value="S", min=0, max=1e9)]
ObjectName = Annotated[str | None, option(about="The satellite's, in an OEM, an OMM or a TLE.")]
ObjectId = Annotated[
    str | None, option("--id", about="Its international designator there.", value="2016-011A")
]
STATION_FORM = "LAT,LON,HEIGHT"
Satellite = Annotated[str | None, option(about="Which, in a file that has several.", value="ID")]


def file_hints(columns: str | None, config: Config, satellite: str | None) -> "Hints":
    from sim.formats.table import Hints

    return Hints(tuple(columns.split(",")) if columns else (), config.gps_week, satellite)


def numbers(flag: str, text: str, form: str) -> tuple[float, ...]:
    """Parse as many numbers as the form, such as LAT,LON,HEIGHT, has parts."""
    try:
        values = tuple(map(float, text.split(",")))
    except ValueError:
        values = ()
    if len(values) != len(form.split(",")) or not all(map(math.isfinite, values)):
        raise EpinavError(f"{flag}: {text!r} is not of the form {form}")
    return values


def orbit_feed(paths: list[Path] | None, config: Config) -> "OrbitFeed | None":
    """Read the files of --gnss-orbits, if the navigator has a use for them."""
    if paths and not config.signals:
        raise EpinavError("--gnss-orbits serves raw GNSS: give --signals code, single or dual too")
    if not paths:
        return None
    from sim.gnss.orbit_feed import load_orbits

    return load_orbits(paths, Counter())


def configured(context: typer.Context, base: Config | None = None, **flags: Any) -> Config:
    """Override the base with the file, and that with each given pair of setting and value."""
    config = (base or Config()).changed(**context.meta.get(FILE_SETTINGS, {}))
    for flag, (setting, value) in flags.items():
        if value is not None:
            try:
                config = config.changed(**{setting: value})
            except EpinavError as error:
                raise EpinavError(f"--{flag.replace('_', '-')}: {error}") from None
    return config


def finite(**flags: float | None) -> None:
    for flag, value in flags.items():
        if value is not None and not math.isfinite(value):
            raise EpinavError(f"--{flag}: must be a number")


def speed_of(text: str) -> float:
    try:
        speed = math.inf if text == "max" else float(text)
    except ValueError:
        speed = math.nan
    if not speed >= 1e-3:
        raise EpinavError(f"--speed: {text!r} is neither max nor a number from 0.001 up")
    return speed


def start_ns(text: str | None, default_ns: int) -> int:
    try:
        time_ns = parse_time(text, named_scale(text) or "gps") if text else default_ns
    except EpinavError as error:
        raise EpinavError(f"--start: {error}") from None
    if not is_plausible(time_ns):
        raise EpinavError("--start: is outside the years 1981 to 2099")
    return time_ns
