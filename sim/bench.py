"""This module times the flight code on this computer. Each figure is the best of several rounds."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from onboard.config import Config, build_of
from onboard.drivers.core import MEASUREMENT, Core, Records, set_vectors
from onboard.gps_time import nanoseconds, parse_time
from onboard.hosted.kernels import Kernel
from onboard.toolchain.backends import backend

from .orbits import frames
from .orbits.ephemeris import Floats, Times

ROUNDS = 5
FIXES, FIX_INTERVAL_S = 2000, 10
KERNEL_CALLS = 2000
# The orbit is sun-synchronous, at 500 km.
START_GPS, START_GCRF = "2024-01-01T00:00:00", (6_878e3, 0.0, 0.0, 0.0, -980.0, 7549.0)


def best_us(work: Callable[[], object], count: int) -> float:
    """Return the best time for one of the `count` things that `work` does."""
    durations_ns = []
    for _ in range(ROUNDS):
        began_ns = time.perf_counter_ns()
        work()
        durations_ns.append(time.perf_counter_ns() - began_ns)
    return min(durations_ns) / 1e3 / count


def fix_records(time_ns: Times, position_itrf_m: Floats) -> Records:
    records = np.zeros(len(time_ns), MEASUREMENT)
    records["time_ns"] = time_ns
    set_vectors(records["position"], position_itrf_m)
    return records


def simulated_fixes(config: Config, count: int = FIXES) -> Records:
    """Return positions along the flight code's own orbit, with the configured noise."""
    core = Core(config)
    time_ns = parse_time(START_GPS) + nanoseconds(FIX_INTERVAL_S) * np.arange(count)
    states = np.full((count, 6), START_GCRF)
    for row in range(1, count):
        states[row] = core.carry(states[row - 1], int(time_ns[row - 1]), int(time_ns[row]))
    positions = frames.to_itrf(time_ns, states[:, :3], states[:, 3:])[0]
    return fix_records(time_ns, np.random.default_rng(1).normal(positions, config.fix_sigma_m))


def _fed(config: Config, fixes: Records) -> Core:
    core = Core(config)
    for _ in core.submit(fixes):
        pass
    return core


def filtering_ns(config: Config, fixes: Records) -> int:
    """Time the navigator alone. Each fix takes a prediction, an update and a solution."""
    return _fed(config, fixes).busy_ns


def fix_us(config: Config, fixes: Records) -> float:
    return min(filtering_ns(config, fixes) for _ in range(ROUNDS)) / 1e3 / len(fixes)


def kernel_us(config: Config, fixes: Records) -> dict[Kernel, float]:
    """Time the kernels of an EKF with numerical dynamics."""
    compiled, core = (
        backend(config.backend, build_of(config), ("hosted.kernels.repeat",)),
        _fed(config, fixes),
    )
    repeat = partial(compiled.entries["hosted.kernels.repeat"], compiled.reference(core.state))
    return {k: best_us(partial(repeat, k, KERNEL_CALLS), KERNEL_CALLS) for k in Kernel}
