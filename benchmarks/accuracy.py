"""python -m benchmarks.accuracy [TABLE ...]: the tables of docs/accuracy.md."""

import dataclasses
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from onboard.config import HYPOTHESES_FOR_ANGLES
from sim import Epicycle, Terms
from sim.simulator.scenario import built_in_names, load_scenario
from sim.simulator.simulation import Simulation, observe, simulate
from tests import manoeuvres, missions
from tests.missions import THIRD_PASS_S
from tests.smoothing import MISSIONS, six_hours_ahead, smoothed_mission
from tests.support import Flight, fly, rms

FILTERS = [{"filter": name} for name in ("ekf", "house", "mcf")]
ON_EPICYCLES = [{"dynamics": "epicycle"}, {"filter": "epf"}]
HOUR_S, DAY_S = 3600, 86_400
DRAWS, SCENARIO_DRAWS = 20, 5

Line = tuple[str, list[str]]


def _scores(*flights: Flight) -> str:
    """The mean RMS, and in brackets the mean error over the stated sigma."""
    rms_m, ratio = np.mean([(f.rms_m, f.error_over_sigma) for f in flights], axis=0)
    return f"{rms_m:.3g} ({ratio:.2f})"


def grace() -> Iterator[Line]:
    mission, settings = missions.grace(), FILTERS + ON_EPICYCLES
    fixes = list(mission.measurements())
    for name, sent in (
        ("all fixes", fixes),
        ("5 minutes in 90", missions.duty_cycled(fixes, 5400)),
        ("outliers", missions.with_outliers(fixes, 0)),
    ):
        flights = (fly(mission, sent, **chosen, output_step_s=10) for chosen in settings)
        yield name, [_scores(flight.after(HOUR_S)) for flight in flights]
    for fine in (False, True):
        phases = (missions.duty_cycled(fixes, first_on_s) for first_on_s in range(0, 5400, 600))
        chosen = {"output_step_s": 10, "fine_forces": fine}
        rms_m = [fly(mission, sent, **chosen).after(HOUR_S).rms_m for sent in phases]
        yield f"nine phases{', fine forces' * fine}", [f"{min(rms_m):.1f} to {max(rms_m):.1f}"]
    for degree in (20, 40, 120):
        flight = fly(mission, gravity_degree=degree)
        yield f"gravity to {degree}", [_scores(flight.after(HOUR_S))]


def burns_and_lies() -> Iterator[Line]:
    """The worst of each case's draws, with the EKF."""
    reboost, grace_b = manoeuvres.reboost(), missions.grace()
    sigmas_and_seeds = [(sigma_m / np.sqrt(3), seed) for sigma_m in (2, 4) for seed in range(3)]
    for name, mission, draws in (
        ("spot-5", manoeuvres.spot_5(), [None]),
        ("reboost", reboost, [manoeuvres.white_fixes(reboost.truth, *d) for d in sigmas_and_seeds]),
        ("lies", grace_b, [manoeuvres.lying(grace_b, seed) for seed in range(3)]),
    ):
        flights = [fly(mission, sent).after(HOUR_S) for sent in draws]
        figures = np.max([(flight.rms_m, *manoeuvres.worst(flight)) for flight in flights], axis=0)
        yield name, [f"{figure:.1f}" for figure in figures]


def raw_gnss() -> Iterator[Line]:
    for name, signals, three in (
        *(("grace-b", signals, False) for signals in ("dual", "single", "code")),
        ("grace-b", "single", True),
        *(("grace-a", signals, False) for signals in ("dual", "single", "code")),
    ):
        flights = (missions.fly_raw_grace(name, signals, three=three, **f) for f in FILTERS)
        yield f"{name}, {signals}{', three satellites' * three}", list(map(_scores, flights))


def smoothed() -> Iterator[Line]:
    for name in MISSIONS:
        found = smoothed_mission(name)
        after = f"{found['rms_m']:.3g} ({found['error_over_sigma']:.2f})"
        yield name, [f"{found['filtered_rms_m']:.3g}", after]


def predicted() -> Iterator[Line]:
    for name in ("grace-b", "grace-a"):
        with tempfile.TemporaryDirectory() as folder:
            errors_m, sigmas_m = six_hours_ahead(name, Path(folder))
        sizes_m = np.linalg.norm(errors_m, axis=1)
        figures = (sizes_m.max(), sizes_m[-1], np.linalg.norm(sigmas_m[-1]))
        yield name, [*(f"{m:.0f}" for m in figures), f"{np.abs(errors_m / sigmas_m).max():.1f}"]


def _third_pass(draw: Simulation, chosen: dict[str, str]) -> Flight:
    if draw.prior:
        return fly(draw, **chosen).after(THIRD_PASS_S)
    return missions.end_of_third_pass(fly(draw, **chosen, hypotheses=HYPOTHESES_FOR_ANGLES))


def angles() -> Iterator[Line]:
    for prior in ("TLE", "round", "no"):
        for noise, seeds in (("the file's", [None]), (f"{DRAWS} draws of", range(DRAWS))):
            draws = [missions.sentinel(s, (1000, 1) if prior == "round" else None) for s in seeds]
            if prior == "no":
                draws = [dataclasses.replace(draw, prior=None) for draw in draws]
            flights = [[_third_pass(draw, chosen) for draw in draws] for chosen in FILTERS]
            cells = [f"{_scores(*f)}, worst {max(one.rms_m for one in f):.0f}" for f in flights]
            yield f"{prior} prior, {noise} noise", cells
    with tempfile.TemporaryDirectory() as folder:
        flags = (("--filter", chosen["filter"]) for chosen in FILTERS)
        misses = [missions.middle_third_arcsec(Path(folder), *chosen) for chosen in flags]
    yield "a real track's middle third, arcsec", [f"{miss:.2f}" for miss in misses]


def laser_ranges() -> Iterator[Line]:
    for name, more in (
        ("no troposphere", ()),
        ("optical troposphere", ("--troposphere", "optical")),
    ):
        with tempfile.TemporaryDirectory() as folder:
            flags = (("--filter", chosen["filter"], *more) for chosen in FILTERS)
            scores = [missions.lageos(Path(folder), *chosen) for chosen in flags]
        yield name, [f"{rms_m:.3g} ({ratio:.2f})" for rms_m, ratio in scores]


def scenarios() -> Iterator[Line]:
    """Without their faults and announcements, which only `hil` sends."""
    for name in built_in_names():
        scenario = load_scenario(name)
        # sparse-angles is judged after its last measurement, by `montecarlo` in docs/filters.md.
        if scenario.faults or scenario.burns or name == "sparse-angles":
            continue
        truth = simulate(scenario).truth
        draws = [observe(scenario.changed(seed=seed), truth) for seed in range(SCENARIO_DRAWS)]
        given = {
            **scenario.navigator.model_dump(exclude_unset=True),
            "output_step_s": scenario.tick_s,
        }
        cells = [
            _scores(*(fly(d, **given | chosen).after(scenario.limits.settle_s) for d in draws))
            for chosen in FILTERS
        ]
        yield name, cells


def epicycles() -> Iterator[Line]:
    """The RMS of a fit to one span, and of its prediction over the next."""
    forms = (Terms(), Terms(degree=4, order=4), Terms(order=0), Terms(form="thesis"))
    for name, span_s in (
        ("sentinel-3a/orbit.sp3", DAY_S),
        ("sentinel-6a/truth.csv", DAY_S),
        ("grace-b/truth.csv", 6 * HOUR_S),
    ):
        truth = missions.ephemeris(name)
        spans = (truth.time_ns - truth.time_ns[0]) // (span_s * 10**9)
        first, second = (truth.at(truth.time_ns[spans == span]) for span in (0, 1))
        models = (Epicycle.fit(first, terms).model for terms in forms)
        misses = (
            [rms(model.states(s.time_ns).position_m - s.position_m) for s in (first, second)]
            for model in models
        )
        yield name, [f"{fitted:.0f}, {predicted:.0f}" for fitted, predicted in misses]


if __name__ == "__main__":
    on_gnss = (grace, burns_and_lies, raw_gnss, smoothed, predicted)
    tables = {f.__name__: f for f in (*on_gnss, angles, laser_ranges, scenarios, epicycles)}
    for table in [tables[name] for name in sys.argv[1:] or tables]:
        print(f"\n{table.__name__}")
        for case, cells in table():
            print("|", " | ".join([case, *cells]), "|", flush=True)
