"""One run of a scenario: its truth, and what its sensors saw."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from onboard.errors import EpinavError
from onboard.gps_time import format_time, nanoseconds
from onboard.protocol.messages import Bearing, Fix, Prior, Sighting

from ..extras import require
from ..logs.priors import round_covariance
from ..orbits import frames
from ..orbits.ephemeris import Ephemeris, Times
from .camera import simulate_bearings
from .noise import generator
from .raw.receiver import RawReport, simulate_raw
from .receiver import simulate_fixes
from .scenario import PriorError, Scenario
from .sensors import Sensor
from .trackers import simulate_sightings, visible_times

BY_TIME = attrgetter("time_gps_ns")


@dataclass(frozen=True)
class Simulation:
    scenario: Scenario
    tick_ns: Times
    # At the ticks and the measurements.
    truth: Ephemeris
    fixes: Ephemeris | None
    sightings: Sequence[Sighting | Bearing] = ()
    prior: Prior | None = None
    # When the receiver is on, and has no fix yet.
    searching_ns: Sequence[int] = ()
    raw: Sequence[RawReport] = ()

    def fix_messages(self) -> Iterator[Fix]:
        if fixes := self.fixes:
            for row, time_ns in enumerate(fixes.time_ns.tolist()):
                velocity = None if fixes.velocity_mps is None else tuple(fixes.velocity_mps[row])
                yield Fix(time_ns, tuple(fixes.position_m[row]), velocity)

    def measurements(self) -> Iterator[Fix | Sighting | Bearing]:
        """Yield the fixes and the sightings, in time order."""
        streams: list[Iterable[Fix | Sighting | Bearing]] = [self.fix_messages(), self.sightings]
        yield from heapq.merge(*streams, key=BY_TIME)

    def first(self, ticks: int) -> "Simulation":
        """Return the part up to the last of its first ticks."""
        end_ns, fixes = int(self.tick_ns[ticks - 1]), self.fixes
        if fixes and len(fixes.time_ns):
            fixes = fixes.first((end_ns - fixes.time_ns[0]) / 1e9)
        duration_s = max(end_ns - self.scenario.start_ns, 1) / 1e9
        return replace(
            self,
            scenario=self.scenario.changed(duration_s=duration_s),
            tick_ns=self.tick_ns[:ticks],
            fixes=fixes,
            sightings=[seen for seen in self.sightings if seen.time_gps_ns <= end_ns],
            raw=[report for report in self.raw if report.epoch.time_gps_ns <= end_ns],
        )

    def measurement_count(self) -> int:
        return len(self.sightings) + len(self.raw) + (len(self.fixes.time_ns) if self.fixes else 0)

    def raw_rms_m(self) -> float | None:
        """Of the fixes themselves. The receiver's outliers are left out, to be fair to it."""
        if self.fixes is None or len(self.fixes.time_ns) == 0:
            return None
        errors = np.linalg.norm(
            self.fixes.position_m - self.truth.positions_at(self.fixes.time_ns), axis=1
        )
        return float(np.sqrt(np.mean(errors[errors <= 10 * np.median(errors)] ** 2)))


def _every(scenario: Scenario, interval_s: float) -> Times:
    return np.arange(0, nanoseconds(scenario.duration_s) + 1, nanoseconds(interval_s))


def _sensor_times(scenario: Scenario, sensor: Sensor) -> Times:
    elapsed_ns = _every(scenario, sensor.interval_s)
    on = elapsed_ns % nanoseconds(sensor.cycle_s) < nanoseconds(sensor.on_s)
    return scenario.start_ns + elapsed_ns[on]


def _draw_prior(error: PriorError, truth: Ephemeris, random: np.random.Generator) -> Prior:
    start_ns = truth.time_ns[:1]
    position, velocity = frames.to_gcrf(
        start_ns, truth.positions_at(start_ns), truth.velocities_at(start_ns)
    )
    position, velocity = frames.to_itrf(
        start_ns, random.normal(position, error.sigma_m), random.normal(velocity, error.sigma_mps)
    )
    covariance = round_covariance(error.sigma_m, error.sigma_mps).tolist()
    return Prior(int(start_ns[0]), tuple(position[0]), tuple(velocity[0]), covariance)


def observe(scenario: Scenario, orbit: Ephemeris) -> Simulation:
    """What the sensors see of a true orbit, with the scenario's seed."""
    tick_ns = scenario.start_ns + _every(scenario, scenario.tick_s)
    for span_ns in scenario.fault_spans("unplugged"):
        tick_ns = tick_ns[(tick_ns <= span_ns.start) | (tick_ns >= span_ns.stop)]
    fix_ns = searching_ns = tick_ns[:0]
    if gps := scenario.gps:
        on_ns = _sensor_times(scenario, gps)
        cold = (on_ns - scenario.start_ns) % nanoseconds(gps.cycle_s) < nanoseconds(
            gps.cold_start_s
        )
        fix_ns, searching_ns = on_ns[~cold], on_ns[cold]
    raw_ns = _sensor_times(scenario, scenario.gnss) if scenario.gnss else tick_ns[:0]
    seen_ns = [visible_times(t, _sensor_times(scenario, t), orbit) for t in scenario.trackers]
    shot_ns = [_sensor_times(scenario, camera) for camera in scenario.cameras]
    truth = orbit.at(np.unique(np.concatenate([tick_ns, fix_ns, raw_ns, *seen_ns, *shot_ns])))
    if len(unknown := np.flatnonzero(np.isnan(truth.position_m[:, 0]))):
        raise EpinavError(
            f"the ephemeris has no state at {format_time(int(truth.time_ns[unknown[0]]))}; it "
            f"begins at {format_time(int(orbit.time_ns[0]))}, so check start_gps and duration_s"
        )
    random = generator(scenario.seed, scenario.noise_version)
    for_fixes, for_prior, *for_trackers, for_raw = random.spawn(3 + len(scenario.trackers))
    fixes = simulate_fixes(scenario.gps, fix_ns, orbit, for_fixes) if scenario.gps else None
    sightings: list[Sequence[Sighting | Bearing]] = [
        simulate_sightings(tracker, number, seen_ns[number], orbit, for_trackers[number])
        for number, tracker in enumerate(scenario.trackers)
    ]
    for number, camera in enumerate(scenario.cameras):
        sightings.append(
            simulate_bearings(camera, number, shot_ns[number], orbit, *random.spawn(1))
        )
    merged = list(heapq.merge(*sightings, key=BY_TIME))
    prior = _draw_prior(scenario.prior, truth, for_prior) if scenario.prior else None
    raw = simulate_raw(scenario, scenario.gnss, raw_ns, orbit, for_raw) if scenario.gnss else []
    return Simulation(scenario, tick_ns, truth, fixes, merged, prior, searching_ns.tolist(), raw)


def simulate(scenario: Scenario) -> Simulation:
    require("the simulator", "brahe", "pyubx2")
    from .truth import true_orbit

    return observe(scenario, true_orbit(scenario))
