"""Angles, range and range rate, through every filter."""

import dataclasses
import math

import erfa
import numpy as np
import pytest

from onboard import Angles, Event, Fix, Prior, Range, parse_time
from onboard.drivers.core import vectors
from sim.simulator.scenario import load_scenario
from sim.simulator.simulation import Simulation, simulate
from tests.manoeuvres import worst
from tests.missions import THIRD_PASS_S, sentinel
from tests.support import FILTERS, fly, simulated

HIGH = {"semi_major_axis_m": 2.6e7, "inclination_deg": 55}
STATION = [10.0, -175.0, 100.0]


@pytest.fixture(scope="module")
def leo_angles():
    return simulate(load_scenario("leo-angles"))


@FILTERS
@pytest.mark.parametrize(("sigmas", "limit_m"), [(None, 55), ((1000, 1), 70)], ids=["TLE", "round"])
def test_sentinel_s_third_pass(chosen, sigmas, limit_m):
    assert fly(sentinel(None, sigmas), **chosen).after(THIRD_PASS_S).rms_m < limit_m


@pytest.mark.parametrize(("sigmas", "limit_m"), [(None, 55), ((1000, 1), 70)], ids=["TLE", "round"])
def test_twenty_other_draws_of_its_noise(sigmas, limit_m):
    flights = [fly(sentinel(seed, sigmas)).after(THIRD_PASS_S) for seed in range(20)]
    assert np.mean([flight.rms_m for flight in flights]) < limit_m
    assert max(flight.error_over_sigma for flight in flights) < 3


@FILTERS
def test_a_radar_alone_finds_the_orbit(chosen):
    radars = [{"station": [0, 180, 0], "interval_s": 5}, {"station": [45, -110, 0]}]
    simulation = simulated(1800, gps=False, radars=radars, prior={})
    flight = fly(simulation, **chosen, angle_sigma_arcsec=50)
    assert {sighting.source for sighting in simulation.sightings} == {0, 1}
    assert flight.counters[Event.REJECTED] == 0
    assert np.linalg.norm(flight.errors[-20:], axis=1).max() < 60
    assert 0.3 < flight.error_over_sigma < 2


def test_perfect_sightings_are_predicted_perfectly():
    """The simulator's light time and horizon are pyerfa's and its own."""
    quiet = {"station": STATION, "sigma_arcsec": 0, "interval_s": 60}
    simulation = simulated(
        600,
        HIGH,
        gps=False,
        telescopes=[{**quiet, "highest_sun_deg": 90}],
        radars=[{**quiet, "range_sigma_m": 1e-9, "range_rate_sigma_mps": 1e-9}],
        prior={"sigma_m": 1e-3, "sigma_mps": 1e-6},
    )
    for kind, limit in enumerate([1e-7, 1e-7, 0.2, 1e-3]):
        flight = fly(simulation, simulation.sightings[kind::4])
        assert len(flight.solutions) == 10
        assert np.abs(vectors(flight.solutions["check"]["residual"])).max() < limit


def test_a_configured_station_is_the_same_as_one_in_the_packet(leo_angles):
    bare = [dataclasses.replace(sighting, observer_m=None) for sighting in leo_angles.sightings]
    stations = [telescope.station for telescope in leo_angles.scenario.telescopes]
    flight = fly(leo_angles, bare, stations=stations)
    assert flight.solutions.tolist() == fly(leo_angles).solutions.tolist()
    assert fly(leo_angles, bare, stations=stations[:1]).counters[Event.NEEDS_STATION] > 0


def test_fixes_and_angles_are_used_together(leo_angles):
    truth = leo_angles.truth
    fixes = [Fix(int(truth.time_ns[row]), tuple(truth.position_m[row])) for row in range(0, 900, 9)]
    both = sorted([*fixes, *leo_angles.sightings], key=lambda message: message.time_gps_ns)
    flight = fly(dataclasses.replace(leo_angles, prior=None), both)
    assert flight.counters[Event.USED] > 0.97 * len(both)
    assert flight.rms_m < 0.3 * fly(leo_angles).rms_m


def seen_from(direction_deg, measured_deg, **settings):
    """One sighting of a satellite that lies 1000 km from a moving observer."""
    time_ns, position = parse_time("2024-01-01T00:00"), np.array([4e7, 0.0, 0.0])
    prior = Prior(time_ns, tuple(position), (0.0, 3e3, 0.0), np.diag([9e4] * 3 + [1] * 3), "gcrf")
    delayed = position - np.multiply(prior.velocity_mps, 1e6 / erfa.CMPS)
    observer = delayed - 1e6 * erfa.s2c(*np.radians(direction_deg))
    angles = Angles(
        time_ns, *np.radians(measured_deg), observer_m=tuple(observer), observer_frame="gcrf"
    )
    return fly(Simulation(None, None, None, None, [angles], prior), **settings).solutions[0]


@FILTERS
def test_angles_wrap(chosen):
    across, opposite = (seen_from((ra - 0.01, 0), (ra + 0.01, 0), **chosen) for ra in (0, 180))
    for solution in (seen_from((359.99, 0), (0.01, 0), **chosen), across, opposite):
        assert math.degrees(solution["check"]["residual"]["x"]) == pytest.approx(0.02, abs=1e-6)
        sigmas = solution["position_sigma_rtn"].tolist()
        assert sigmas == pytest.approx(opposite["position_sigma_rtn"].tolist(), rel=0.01)


@FILTERS
def test_the_pole_is_like_any_other_place(chosen):
    solution = seen_from((10, 89.99), (190, 89.99), **chosen)
    assert math.degrees(math.hypot(*solution["check"]["residual"].tolist())) == pytest.approx(0.02)
    assert solution["position_sigma_rtn"]["x"] == pytest.approx(1e6 * 5 * erfa.DAS2R, rel=0.02)


def test_aberration_is_pyerfa_s():
    velocity = erfa.epv00(2460310.5, 0)[1]["v"] * erfa.DAU / 86_400 / erfa.CMPS
    apparent = erfa.ab(erfa.s2c(1.0, 0.5), velocity, 1, math.sqrt(1 - velocity @ velocity))
    solution = seen_from(np.degrees(erfa.c2s(apparent)), np.degrees([1.0, 0.5]), aberration=True)
    assert math.hypot(*solution["check"]["residual"].tolist()) < 0.05 * erfa.DAS2R


def test_a_bias_state_takes_up_a_telescope_s_offset(leo_angles):
    offset = 20 * erfa.DAS2R
    biased = [dataclasses.replace(s, dec_rad=s.dec_rad + offset) for s in leo_angles.sightings]
    plain = fly(leo_angles, biased).after(8000)
    aware = fly(leo_angles, biased, angle_bias_arcsec=20, backend="c").after(8000)
    assert aware.rms_m < 0.6 * plain.rms_m
    assert aware.error_over_sigma < 2 < plain.error_over_sigma


@FILTERS
def test_a_wild_first_sighting_is_outvoted(chosen, leo_angles):
    first, *rest = leo_angles.sightings
    wild = dataclasses.replace(first, dec_rad=first.dec_rad + 200 * erfa.DAS2R)
    assert fly(leo_angles, [wild, *rest], **chosen).after(8000).rms_m < 60


@pytest.mark.parametrize(
    "bad", [Angles(0, math.nan, 0.0), Angles(0, 0.0, 2.0), Range(0, -5.0), Range(0, math.inf)]
)
def test_an_impossible_sighting_never_reaches_the_state(leo_angles, bad):
    first, *rest = leo_angles.sightings[:50]
    flight = fly(
        leo_angles, [first, dataclasses.replace(bad, time_gps_ns=first.time_gps_ns), *rest]
    )
    assert flight.counters[Event.INVALID] == 1
    assert flight.solutions.tolist() == fly(leo_angles, [first, *rest]).solutions.tolist()


def test_sightings_without_a_prior_start_nothing_in_the_default_build(leo_angles):
    flight = fly(dataclasses.replace(leo_angles, prior=None))
    assert (len(flight.solutions), flight.counters[Event.NEEDS_PRIOR]) == (
        0,
        len(leo_angles.sightings),
    )


def test_an_outlier_that_just_passes_the_gate_after_a_gap_is_covered_by_the_sigma():
    """In this draw the second night begins with one."""
    scenario = load_scenario("geo-angles")
    flight = fly(
        simulate(scenario.changed(seed=3)), **scenario.navigator.model_dump(exclude_unset=True)
    )
    assert worst(flight.after(86_400))[1] < 4
