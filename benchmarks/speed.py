"""The navigator, its gravity field and the epicycle, each beside its peers."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import brahe
import numpy as np
from sgp4.api import WGS72, Satrec

from onboard import Config, EpicycleParameters, Event, encode
from onboard.drivers.core import Core, Records
from onboard.hosted.kernels import Kernel
from sim import Ephemeris, Epicycle, Terms, load_ephemeris
from sim.bench import best_us, filtering_ns, fix_records, kernel_us
from sim.logs.smoothing import Smoother
from sim.orbits import frames
from sim.orbits.ephemeris import Floats
from tests import missions
from tests.support import EPINAV

from .commands import LONG, SHORT, timed
from .peers import DEGREE, by_brahe, by_orekit
from .rows import Row

BACKENDS = ("numba", "c")
ROUNDS = 5
SUSTAINED_NS = 1_000_000_000
# Each filter should be this many times as fast as the faster peer.
LEAST_SPEEDS = {"ekf": 75, "house": 32, "mcf": 14}
STATES = 100_000


def _fixes_and_ends(grace: Path) -> tuple[Ephemeris, Floats, Floats]:
    """Return the fixes, the true GCRF state at the first, and the true position at the last."""
    fixes, truth = (load_ephemeris(grace / name) for name in ("fixes.csv", "truth.csv"))
    ends_ns = fixes.time_ns[[0, -1]]
    positions, velocities = frames.to_gcrf(
        ends_ns, truth.positions_at(ends_ns), truth.velocities_at(ends_ns)
    )
    return fixes, np.append(positions[0], velocities[0]), positions[1]


def _in_turns(timers: Sequence[Callable[[], float]]) -> list[float]:
    """Return the best of each. They take turns, so that a busy spell falls on all of them."""
    best: list[float] = np.min([[timer() for timer in timers] for _ in range(ROUNDS)], 0).tolist()
    return best


def _sustained_us(
    run_ns: Callable[[Config, Records], int], config: Config, fixes: Records
) -> float:
    """Time as long a run as a peer's, since a short one could fall within a quiet spell."""
    busy_ns = count = 0
    while busy_ns < SUSTAINED_NS:
        busy_ns, count = busy_ns + run_ns(config, fixes), count + len(fixes)
    return busy_ns / 1e3 / count


def filters(grace: Path, folder: Path) -> Iterator[Row]:
    fixes, start, end = _fixes_and_ends(grace)
    records = fix_records(fixes.time_ns, fixes.position_m)
    for name, peer in (("brahe", by_brahe), ("Orekit", by_orekit)):
        yield Row(f"{name}'s last error", float(np.linalg.norm(peer(fixes, start)[1] - end)), "m")
    configs = [
        Config(filter=name, gravity_degree=DEGREE, backend=backend)
        for name in LEAST_SPEEDS
        for backend in BACKENDS
    ]
    replay = (*EPINAV, "replay", "--gravity", DEGREE, "--out", folder / "out.csv")
    brahe_us, orekit_us, short_s, long_s, *filters_us = _in_turns(
        [
            lambda: 1e6 * by_brahe(fixes, start)[0] / len(records),
            lambda: 1e6 * by_orekit(fixes, start)[0] / len(records),
            lambda: timed(*replay, folder / f"{SHORT}.csv")[0],
            lambda: timed(*replay, folder / f"{LONG}.csv")[0],
            *(partial(_sustained_us, filtering_ns, config, records) for config in configs),
        ]
    )
    yield Row("brahe's EKF, a fix", brahe_us, "us")
    yield Row("Orekit's EKF, a fix", orekit_us, "us")
    peer_us = min(brahe_us, orekit_us)
    times_us = np.reshape(filters_us, (-1, len(BACKENDS))).tolist()
    for (name, least), (numba_us, c_us) in zip(LEAST_SPEEDS.items(), times_us, strict=True):
        for backend, own_us in zip(BACKENDS, (numba_us, c_us), strict=True):
            ratio = (peer_us / own_us, "peer over it", f">= {least}")
            yield Row(f"{name}, {backend}, a fix", own_us, "us", *ratio)
        yield Row(f"{name}, c", c_us, "us", c_us / numba_us, "over numba", "<= 1.1")
    own_us = 1e6 * (long_s - short_s) / (LONG - SHORT)
    yield Row(
        "CSV to CSV, each further fix", own_us, "us", peer_us / own_us, "peer over it", ">= 35"
    )
    model = brahe.GravityModel.from_model_type(brahe.GravityModelType.EGM2008_120)
    for degree in (40, 70):
        peer_us = best_us(partial(_brahe_field, model, fixes.position_m, degree), len(records))
        yield Row(f"brahe's gravity, {degree}x{degree}, from Python", peer_us, "us")
        for backend in BACKENDS:
            own_us = kernel_us(Config(gravity_degree=degree, backend=backend), records)[
                Kernel.GRAVITY
            ]
            yield Row(
                f"gravity, {degree}x{degree}, {backend}",
                own_us,
                "us",
                peer_us / own_us,
                "peer over it",
            )


def _smoothing_ns(config: Config, records: Records) -> int:
    began_ns = time.perf_counter_ns()
    with ExitStack() as stack:
        core = Core(config, journal=True)
        smoother = Smoother(core, stack)
        for output in core.submit(records):
            smoother.add(output)
        smoother.sweep_back(lambda _: None)
        assert sum(len(output.solutions) for output in smoother.outputs()) > 0.99 * len(records)
    return time.perf_counter_ns() - began_ns


def smoother(grace: Path) -> Iterator[Row]:
    fixes, start, _ = _fixes_and_ends(grace)
    records = fix_records(fixes.time_ns, fixes.position_m)
    peer_us, own_us = _in_turns(
        [
            lambda: 1e6 * by_orekit(fixes, start, True)[0] / len(records),
            partial(_sustained_us, _smoothing_ns, Config(gravity_degree=DEGREE), records),
        ]
    )
    yield Row("Orekit's EKF and smoother, a fix", peer_us, "us")
    yield Row("ekf and smoother, a fix", own_us, "us", peer_us / own_us, "peer over it")


def _busy_us(config: Config, data: bytes) -> float:
    core = Core(config)
    for _ in core.receive(0, data):
        pass
    return core.busy_ns / 1e3 / core.counters()[Event.RECEIVED]


def raw_gnss() -> Iterator[Row]:
    """Orekit has no ready filter of carriers and their slips, so fixes are the peer."""
    streams = {
        None: b"".join(map(encode, missions.grace().measurements())),
        "dual": b"".join(map(encode, missions.raw_messages("grace-b", True))),
    }
    configs = {signals: Config(gravity_degree=DEGREE, signals=signals) for signals in streams}
    packet_us, epoch_us = _in_turns([partial(_busy_us, configs[s], streams[s]) for s in streams])
    yield Row("ekf, a fix's packet", packet_us, "us")
    yield Row("ekf, a raw epoch's packets", epoch_us, "us", epoch_us / packet_us, "over that")


def _brahe_field(model: brahe.GravityModel, positions: np.ndarray, degree: int) -> None:
    for position in positions:
        model.compute_spherical_harmonics(position, degree, degree)


def epicycles() -> Iterator[Row]:
    satellite, days = Satrec(), np.linspace(0, 1, STATES)
    satellite.sgp4init(WGS72, "i", 1, 27_000.0, 1e-4, 0, 0, 0.001, 1.0, 1.7, 0.5, 0.0645, 2.0)
    peer_us = best_us(
        partial(satellite.sgp4_array, np.full(STATES, satellite.jdsatepoch), days), STATES
    )
    yield Row("sgp4's array call, a state", peer_us, "us")
    orbit = EpicycleParameters(1_400_000_000 * 10**9, 7e6, 0.001, 0.0, 1.7, 2.0, 0.5)
    time_ns = orbit.epoch_gps_ns + (86_400e9 * days).astype(np.int64)
    for name, terms, limit in (("zonal", Terms(order=0), "> 1"), ("default", Terms(), ">= 0.33")):
        own_us = best_us(partial(Epicycle(orbit, terms).states, time_ns), STATES)
        yield Row(
            f"{name} epicycle, a state", own_us, "us", peer_us / own_us, "peer over it", limit
        )
