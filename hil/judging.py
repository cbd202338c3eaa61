"""Holds what a target answered against a scenario's limits."""

import numpy as np

from onboard.core import SOLUTION, Records, vectors
from onboard.flight.navigation.solution import NO_CHECK, Cause
from onboard.gps_time import nanoseconds
from sim.reporting.score import Score
from sim.reporting.verdict import Finding, at_most
from sim.reporting.words import tallies
from sim.simulator.simulation import Simulation

from .harness import Observations

# Sigmas this many times the errors are as useless as sigmas that are too small.
LARGEST_SIGMA_OVER_ERROR = 10.0


def solution_records(seen: Observations) -> Records:
    rows = [
        (
            *(s.time_gps_ns, Cause.TIME_PACKET, s.mode),
            (s.position_itrf_m, s.velocity_itrf_mps),
            (s.position_gcrf_m, s.velocity_gcrf_mps),
            *(s.sigma_rtn_m, s.velocity_sigma_rtn_mps, NO_CHECK, s.skewness_rtn, s.kurtosis_rtn),
        )
        for _, s in sorted(seen.solutions.items())
    ]
    return np.array(rows, SOLUTION)


def _is_sound(solutions: Records) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
    state, sigmas = solutions["itrf"], vectors(solutions["position_sigma_rtn"])
    numbers = np.hstack([vectors(state["position"]), vectors(state["velocity"]), sigmas])
    return np.asarray((np.abs(numbers) < 1e30).all(axis=1) & (sigmas > 0).all(axis=1))


def _accuracy(simulation: Simulation, score: Score) -> list[Finding]:
    limits, figures = simulation.scenario.limits, score.figures()
    findings = []
    if limits.largest_error_m:
        findings.append(at_most("largest error (m)", score.largest_m, limits.largest_error_m))
    if not figures:
        word = "skipped" if simulation.scenario.duration_s < limits.settle_s else "failed"
        detail = f"no solution came {limits.settle_s:g} s or more after the start"
        return [*findings, Finding("settled accuracy", word, detail)]  # type: ignore[arg-type]
    if limits.rms_m:
        findings.append(at_most("RMS error (m)", figures["rms_m"], limits.rms_m))
    ratio = figures["error_over_sigma"]
    return [
        *findings,
        at_most("error over sigma", ratio, limits.error_over_sigma),
        at_most("sigma over error", 1.0 / max(ratio, 1e-9), LARGEST_SIGMA_OVER_ERROR),
    ]


def judge(simulation: Simulation, seen: Observations) -> tuple[list[Finding], dict[str, object]]:
    """The findings, and the figures behind them."""
    limits, ticks = simulation.scenario.limits, len(simulation.tick_ns)
    solutions = solution_records(seen)
    sound = solutions[_is_sound(solutions)]
    score = Score(simulation.truth, simulation.scenario.start_ns + nanoseconds(limits.settle_s))
    score.add(sound)
    whole = Score(simulation.truth)
    whole.add(sound)
    findings = [
        Finding("target", "failed" if seen.failure else "passed", seen.failure or "it answered"),
        at_most("solutions that are not numbers", len(solutions) - len(sound), 0),
        at_most("share of ticks with no solution", 1 - len(sound) / ticks, limits.unsolved_share),
        at_most(
            "share of deadlines missed", seen.deadline_misses / ticks, limits.deadline_miss_share
        ),
        *_accuracy(simulation, score),
    ]
    figures = {
        "passed": all(finding.passed for finding in findings),
        "rms_m": None,
        **(score.figures() or whole.figures()),
        "raw_rms_m": simulation.raw_rms_m(),
        **tallies(seen.counters()),
        "ticks": seen.ticks,
        "deadline_misses": seen.deadline_misses,
        "latency_ms": seen.latency.percentiles_ms(),
        "jitter_ms": seen.jitter.percentiles_ms(),
        "overrun_ms": seen.overrun.percentiles_ms(),
    }
    return findings, figures
