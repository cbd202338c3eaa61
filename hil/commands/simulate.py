"""epinav simulate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from . import console, flags
from .flags import option

if TYPE_CHECKING:
    from sim.simulator.scenario import Scenario


def chosen_scenario(name: str, seed: int | None, duration_s: float | None) -> "Scenario":
    from sim.simulator.scenario import load_scenario

    changes = {"seed": seed, "duration_s": duration_s}
    return load_scenario(name).changed(**{k: v for k, v in changes.items() if v is not None})


def simulate(
    scenario: flags.ScenarioName,
    out: Annotated[Path, option(about="The folder to write into.", value="DIR")],
    seed: flags.Seed = None,
    duration: flags.Duration = None,
    config_file: flags.ConfigFile = None,
    as_json: flags.AsJson = False,
) -> None:
    """Write a scenario's true orbit and its sensor logs."""
    from sim.simulator import simulation

    made = simulation.simulate(chosen_scenario(scenario, seed, duration))
    paths = made.write(out)
    console.log.info("wrote %s", ", ".join(map(str, paths)))
    figures = {"measurements": made.measurement_count(), "raw_rms_m": made.raw_rms_m()}
    console.show({**figures, "files": [str(path) for path in paths]}, as_json)
