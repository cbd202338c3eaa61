"""One run of a scenario: its truth, and what its sensors saw."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from onboard.files import replacing
from onboard.gps_time import nanoseconds
from onboard.messages import Fix
from onboard.packets import encode

from ..ephemeris import Ephemeris, Times
from ..extras import require
from ..formats.ephemerides import write_ephemeris
from .receiver import fix_times, simulate_fixes
from .scenario import Scenario


@dataclass(frozen=True)
class Simulation:
    scenario: Scenario
    tick_ns: Times
    truth: Ephemeris
    fixes: Ephemeris

    def measurements(self) -> Iterator[Fix]:
        """In time order."""
        fixes = self.fixes
        for row, time_ns in enumerate(fixes.time_ns.tolist()):
            velocity = None if fixes.velocity_mps is None else tuple(fixes.velocity_mps[row])
            yield Fix(time_ns, tuple(fixes.position_m[row]), velocity)

    def measurement_count(self) -> int:
        return len(self.fixes.time_ns)

    def raw_rms_m(self) -> float:
        """Of the fixes themselves. The receiver's outliers are left out, to be fair to it."""
        errors = np.linalg.norm(
            self.fixes.position_m - self.truth.positions_at(self.fixes.time_ns), axis=1
        )
        return float(np.sqrt(np.mean(errors[errors <= 10 * np.median(errors)] ** 2)))

    def write(self, folder: Path) -> list[Path]:
        paths = [folder / name for name in ("truth.csv", "fixes.csv", "packets.bin")]
        write_ephemeris(paths[0], self.truth)
        write_ephemeris(paths[1], self.fixes)
        with replacing(paths[2]) as stream:
            stream.write(b"".join(encode(m, count) for count, m in enumerate(self.measurements())))
        return paths


def simulate(scenario: Scenario) -> Simulation:
    require("the simulator", "brahe")
    from .truth import true_orbit

    start_ns, duration_ns = scenario.start_ns, nanoseconds(scenario.duration_s)
    tick_ns = start_ns + np.arange(0, duration_ns + 1, nanoseconds(scenario.tick_s))
    fix_ns = fix_times(scenario.gps, start_ns, duration_ns)
    truth = true_orbit(scenario, np.union1d(tick_ns, fix_ns))
    random = np.random.default_rng(scenario.seed)
    return Simulation(scenario, tick_ns, truth, simulate_fixes(scenario.gps, fix_ns, truth, random))
