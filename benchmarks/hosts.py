"""How soon the commands start, how much memory they take, and how the live loop keeps time."""

import itertools
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from onboard import Decoder, Fix, Health, Time, encode
from onboard.drivers.core import Records, vectors
from sim import Ephemeris
from sim.bench import fix_records
from tests.support import EPINAV

from .commands import LONG, SHORT, WEIGHED, Usage, live, timed, usage_of
from .rows import Row

ROUNDS = 5
CAMPAIGN_RUNS = 40
FIXES_A_DATAGRAM = 10
LOOP_S, TICK_S = 60, 0.01


def _frames(fixes: Records) -> list[bytes]:
    rows = zip(fixes["time_ns"].tolist(), vectors(fixes["position"]).tolist(), strict=True)
    return [encode(Fix(time_ns, (x, y, z))) for time_ns, (x, y, z) in rows]


def starts(folder: Path) -> Iterator[Row]:
    with (folder / f"{SHORT}.csv").open() as lines:
        (folder / "few.csv").write_text("".join(itertools.islice(lines, 100)))
    replay = (*EPINAV, "replay", folder / "few.csv", "--out", folder / "out.csv")
    peer_s, help_s, replay_s = (
        min(timed(*command)[0] for _ in range(ROUNDS))
        for command in ((sys.executable, "-c", "import numba"), (*EPINAV, "--help"), replay)
    )
    yield Row("import numba", peer_s, "s")
    yield Row("--help", help_s, "s", help_s / peer_s, "over that", "<= 1.5")
    yield Row("a short replay", replay_s, "s", replay_s / peer_s, "over that", "<= 6")
    empty = {**os.environ, "EPINAV_CACHE": str(folder / "cache")}
    for backend in ("auto", "numba"):
        first_s = timed(*replay, "--backend", backend, env=empty)[0]
        yield Row(
            f"first start, {backend}", first_s, "s", first_s / peer_s, "over numba's", "<= 45"
        )


def workers() -> Iterator[Row]:
    campaign = (*EPINAV, "montecarlo", "leo-gps", "--runs", CAMPAIGN_RUNS, "--workers")
    one_s, two_s = (timed(*campaign, count)[0] for count in (1, 2))
    yield Row(f"montecarlo, {CAMPAIGN_RUNS} runs, 1 worker", one_s, "s")
    yield Row(f"montecarlo, {CAMPAIGN_RUNS} runs, 2 workers", two_s, "s", one_s / two_s, "speed-up")


def _run(fixes: Records, folder: Path, backend: str) -> Usage:
    """In lockstep, so that no datagram is dropped."""
    frames, decoder = _frames(fixes), Decoder()
    flags = ("--clock", "packets", "--step", 10, "--out", folder / "out.csv", "--backend", backend)
    with live(*flags, "--record", folder / "run.log") as (link, usage):
        for end in range(FIXES_A_DATAGRAM, len(frames) + 1, FIXES_A_DATAGRAM):
            time_ns = int(fixes["time_ns"][end - 1])
            link.send(b"".join(frames[end - FIXES_A_DATAGRAM : end]) + encode(Time(time_ns)))
            while not any(
                isinstance(answer, Health) and answer.answers_gps_ns == time_ns
                for answer in decoder.feed(link.recv(65_536))
            ):
                pass
    return usage[0]


def memory(fixes: Records, folder: Path) -> Iterator[Row]:
    (short_s, short), (long_s, long) = (
        timed(*WEIGHED, "replay", folder / f"{count}.csv", "--out", folder / "out.csv", "--json")
        for count in (SHORT, LONG)
    )
    yield Row(f"replay of {LONG} fixes", long_s, "s", long_s / short_s, f"over {SHORT}", "<= 10")
    peaks = {"replay": [usage_of(short), usage_of(long)]}
    for backend in ("numba", "c"):
        peaks[f"run, {backend}"] = [_run(fixes[:count], folder, backend) for count in (SHORT, LONG)]
    for name, (few, many) in peaks.items():
        assert many.figures["measurements"] == LONG
        yield Row(f"{name}: peak", many.peak_mb, "MB", target="< 80" * (name == "run, c"))
        yield Row(
            f"{name}: growth from {SHORT} fixes", many.peak_mb - few.peak_mb, "MB", target="< 15"
        )


def rinex(grace: Path) -> Iterator[Row]:
    orbits = [word for path in grace.glob("*.EPH") for word in ("--gnss-orbits", path)]
    fixes_s, raw_s = (
        min(timed(*EPINAV, "replay", *logs)[0] for _ in range(ROUNDS))
        for logs in ([grace / "fixes.csv"], [grace / "GRCB2080.10O.gz", *orbits])
    )
    yield Row("replay of 12 hours of RINEX", raw_s, "s", raw_s / fixes_s, "over its fixes", "< 20")


def loop_timing(fixes: Records, folder: Path) -> Iterator[Row]:
    """Ticks and solutions at 100 Hz, and fixes at 10 Hz."""
    (folder / "fast.toml").write_text(f"tick_s = {TICK_S}\noutput_step_s = {TICK_S}\n")
    time_ns = fixes["time_ns"][10] + 10**8 * np.arange(10 * LOOP_S)
    orbit = Ephemeris(fixes["time_ns"][:100], vectors(fixes["position"][:100]))
    fast = fix_records(time_ns, orbit.positions_at(time_ns))
    with live("--config", folder / "fast.toml", "--out", folder / "out.csv") as (link, usage):
        began = time.monotonic()
        for count, frame in enumerate(_frames(fast)):
            time.sleep(max(began + count / 10 - time.monotonic(), 0))
            link.send(frame)
    for name, duration_ms in usage[0].figures["tick_ms"].items():
        yield Row(f"live loop at 100 Hz: tick, {name}", duration_ms, "ms")
    yield Row(f"deadlines missed in {LOOP_S} s", usage[0].figures["deadline_misses"], "")
