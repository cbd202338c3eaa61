"""python -m benchmarks.endurance [DAYS]: a simulated year in lockstep.

Each filter takes the fixes on the host. The generated library takes them too, and raw GNSS, with
the guard and one flipped bit a day. The year holds a leap second, and every packet counter wraps
many times in it.
"""

import ctypes
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import get_args

import numpy as np

from onboard import Config, Decoder, Event, Health, Solution, Time, encode, format_time, parse_time
from onboard.codegen.project import write_files
from onboard.codegen.sources import c_sources
from onboard.config import SENSOR_LINK, FilterName
from onboard.drivers.core import Core, vectors
from onboard.earth_orientation import orientation_command
from onboard.flight.models.timescales import DAY_NS
from sim.logs.telemetry import solution_records
from sim.reporting.score import Score
from sim.simulator.scenario import Scenario
from sim.simulator.simulation import Simulation, simulate

from .commands import timed

START_NS = parse_time("2016-07-01T00:00:00")
ORBIT = {"semi_major_axis_m": 7.0e6, "eccentricity": 0.001, "inclination_deg": 97.9}
STEP_S = 30
# The truth's, which takes most of the time.
DEGREE = 40
# Each day has a constellation of its own, so the receiver of raw data is off before midnight.
RAW_ON_S = 86_400 - 600
FAULTS = (
    *(Event.STEP_FAILED, Event.LATE, Event.FUTURE_DATED, Event.QUEUE_FULL),
    *(Event.RESET, Event.MEMORY_LOST),
)
# The data has no outliers, so a day with more rejections shows a filter that is stuck.
REJECTED_SHARE = 0.005
TELEMETRY_ROOM = 10_000_000

# A target takes a day's packets, and returns its telemetry.
Target = Callable[[bytes], bytes]


def simulated_days(count: int) -> Iterator[Simulation]:
    """Each starts where the one before ends."""
    orbit: dict[str, object] = dict(ORBIT)
    for day in range(count):
        scenario = Scenario(
            start_gps=format_time(START_NS + day * DAY_NS),
            duration_s=86_400,
            tick_s=STEP_S,
            seed=day,
            truth_gravity_degree=DEGREE,
            truth_tides=True,
            orbit=orbit,
            gps={"interval_s": STEP_S},
            gnss={"interval_s": STEP_S, "on_s": RAW_ON_S, "cycle_s": 2 * 86_400},
        )
        simulation = simulate(scenario)
        yield simulation
        position, velocity = simulation.truth.position_m, simulation.truth.velocity_mps
        orbit = {"position_m": tuple(position[-1]), "velocity_mps": tuple(velocity[-1])}


def on_host(config: Config) -> Target:
    core = Core(config, telemetry=True)
    return lambda data: b"".join(output.telemetry for output in core.receive(SENSOR_LINK, data))


def as_generated(config: Config, folder: Path) -> Target:
    write_files(c_sources(config), folder)
    sources = (*folder.glob("src/*.c"), Path(__file__).with_name("lockstep.c"))
    flags = ("-std=c99", "-O2", "-shared", "-fPIC", "-Wl,-Bsymbolic", f"-I{folder / 'include'}")
    timed("cc", *flags, *sources, "-lm", "-o", folder / "library.so")
    library = ctypes.CDLL(str(folder / "library.so"))
    library.begin()
    size = ctypes.c_int64.in_dll(library, "navigator_size").value
    memory = (ctypes.c_uint8 * size).in_dll(library, "navigator")
    telemetry, random = ctypes.create_string_buffer(TELEMETRY_ROOM), np.random.default_rng(0)

    def fly(data: bytes) -> bytes:
        memory[int(random.integers(size))] ^= 1 << int(random.integers(8))
        room = ctypes.c_int64(TELEMETRY_ROOM)
        return telemetry[: library.fly(data, ctypes.c_int64(len(data)), telemetry, room)]

    return fly


class Voyage:
    """One target's year."""

    def __init__(self, name: str, target: Target) -> None:
        self.name, self.target = name, target
        self.decoder = Decoder()
        self.daily_rms_m: list[float] = []
        self.failures: Counter[str] = Counter()
        self.counters: dict[Event, int] = {}
        self.sent = 0

    def fly(self, day: Simulation, packets: bytes, time_ns: list[int]) -> None:
        telemetry = self.decoder.feed(self.target(packets))
        solutions = solution_records(m for m in telemetry if isinstance(m, Solution))
        answers = [m for m in telemetry if isinstance(m, Health) and m.answers_gps_ns]
        score, sigmas = Score(day.truth), vectors(solutions["position_sigma_rtn"])
        score.add(solutions)
        self.daily_rms_m.append(score.figures()["rms_m"])
        self.sent += len(time_ns)
        rejected = answers[-1].counters[Event.REJECTED] - self.counters.get(Event.REJECTED, 0)
        self.counters = answers[-1].counters
        self.failures += Counter(
            {
                "answers": [answer.answers_gps_ns for answer in answers] != time_ns,
                "clock": [answer.time_gps_ns for answer in answers] != time_ns,
                "counters": self.counters[Event.RECEIVED] != self.sent,
                "definiteness": not (np.isfinite(sigmas) & (sigmas > 0)).all(),
                "consistency": score.figures()["error_over_sigma"] > 2,
                "rejections": rejected > REJECTED_SHARE * len(time_ns),
                "faults": any(self.counters[event] for event in FAULTS),
            }
        )

    def __str__(self) -> str:
        first_m, last_m = np.mean(self.daily_rms_m[:30]), np.mean(self.daily_rms_m[-30:])
        return (
            f"{self.name:14} {self.sent} measurements, {self.counters[Event.REJECTED]} rejected, "
            f"{self.counters[Event.MEMORY_REPAIRED]} repairs; RMS {first_m:.2f} m in the first 30 "
            f"days, {last_m:.2f} m in the last, {max(self.daily_rms_m):.2f} m on the worst; "
            + (f"days that FAILED: {dict(self.failures)}" if self.failures else "passed")
        )


def _streams(day: Simulation) -> Iterator[tuple[bytes, list[int]]]:
    """Yield the packets of the fixes and then of the raw data, with the times that they ask for."""
    orientation = encode(orientation_command(day.scenario.start_ns))
    # The day's last fix is the next day's first.
    fixes = [(fix.time_gps_ns, [fix]) for fix in day.fix_messages()][:-1]
    epochs = [(report.epoch.time_gps_ns, report.messages()) for report in day.raw]
    for timed_messages in (fixes, epochs):
        sent = (one for time_ns, some in timed_messages for one in (*some, Time(time_ns)))
        yield orientation + b"".join(map(encode, sent)), [t for t, _ in timed_messages]


def main(days: int = 365) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, raw = Path(name), Config(signals="dual", gravity_degree=DEGREE)
        hosts = [Config(filter=chosen, command_link="sensor") for chosen in get_args(FilterName)]
        on_fixes = [Voyage(config.filter, on_host(config)) for config in hosts]
        on_fixes.append(Voyage("ekf, guarded", as_generated(Config(), folder / "fixes")))
        on_raw = [Voyage("raw, guarded", as_generated(raw, folder / "raw"))]
    for number, day in enumerate(simulated_days(days), 1):
        for voyages, (packets, time_ns) in zip((on_fixes, on_raw), _streams(day), strict=True):
            for voyage in voyages:
                voyage.fly(day, packets, time_ns)
        print(f"day {number} of {days}", end="\r", file=sys.stderr, flush=True)
    print(*on_fixes, *on_raw, sep="\n")
    sys.exit(any(voyage.failures for voyage in (*on_fixes, *on_raw)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
