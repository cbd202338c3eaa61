"""The flags that commands share, and the configuration file that stands behind them."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from onboard.config import Config, FilterName
from onboard.errors import EpinavError
from onboard.validation import unknown_key

if TYPE_CHECKING:
    from sim.formats.table import Hints

FILE_SETTINGS = "epinav.settings"


def _flag_defaults(context: typer.Context, table: dict[str, Any]) -> dict[str, Any]:
    """A command's table, whose keys are the names of its flags."""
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
GpsWeek = Annotated[int | None, option(about="For logs that lack it.", value="N", min=0, max=6000)]


def table_hints(columns: str | None, gps_week: int | None) -> "Hints":
    from sim.formats.table import Hints

    return Hints(tuple(columns.split(",")) if columns else (), gps_week)


def _sets(setting: str) -> Any:
    return dataclasses.field(default=None, metadata={"setting": setting})


@dataclasses.dataclass(frozen=True)
class NavigatorFlags:
    context: typer.Context
    config_file: ConfigFile = None
    filter: Annotated[FilterName | None, option(about="The estimator.")] = _sets("filter")
    backend: Annotated[
        Literal["numba", "c"] | None, option(about="What compiles the flight code.")
    ] = _sets("backend")
    gravity: Annotated[int | None, option(about="Degree and order of the field.", value="N")] = (
        _sets("gravity_degree")
    )
    fix_sigma: Annotated[float | None, option(about="A fix's noise on each axis.", value="M")] = (
        _sets("fix_sigma_m")
    )
    step: Annotated[float | None, option(about="Give a solution every S seconds.", value="S")] = (
        _sets("output_step_s")
    )

    def configure(self, base: Config | None = None) -> Config:
        """The base, under the file, under the flags."""
        config = (base or Config()).changed(**self.context.meta.get(FILE_SETTINGS, {}))
        for flag in dataclasses.fields(self):
            value = getattr(self, flag.name)
            if flag.metadata and value is not None:
                try:
                    config = config.changed(**{flag.metadata["setting"]: value})
                except EpinavError as error:
                    raise EpinavError(f"--{flag.name.replace('_', '-')}: {error}") from None
        return config


def expand_navigator_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command whose first parameter is a NavigatorFlags all of those flags."""
    first, *own = inspect.signature(command).parameters.values()
    if first.annotation is not NavigatorFlags:
        return command
    shared = list(inspect.signature(NavigatorFlags).parameters.values())

    @functools.wraps(command)
    def expanded(**values: Any) -> None:
        command(NavigatorFlags(**{flag.name: values.pop(flag.name) for flag in shared}), **values)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared)]
    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {p.name: p.annotation for p in parameters}
    return expanded
