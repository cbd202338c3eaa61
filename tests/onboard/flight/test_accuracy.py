"""The navigator's accuracy with default settings, on real fixes and on simulated ones."""

import numpy as np
import pytest

from onboard import Event
from sim.simulator.simulation import observe
from tests.missions import duty_cycled, grace, with_outliers
from tests.support import FILTERS, fly, simulated


@FILTERS
def test_grace_with_all_fixes(chosen):
    flight = fly(grace(), **chosen).after(3600)
    assert flight.rms_m < 1.6
    assert 0.5 < flight.error_over_sigma < 1.5
    assert flight.counters[Event.RESET] == 0


@pytest.mark.parametrize("first_on_s", [3600, 5400, 8700])
def test_grace_with_the_receiver_on_for_5_minutes_in_90(first_on_s):
    fixes = duty_cycled(grace().measurements(), first_on_s)
    flight = fly(grace(), fixes, output_step_s=10).after(3600)
    assert (np.diff(flight.solutions["time_ns"]) == 10**10).all()
    assert flight.rms_m < 3.5


@pytest.mark.parametrize("seed", range(3))
def test_grace_with_a_wrong_first_fix_and_outliers(seed):
    assert fly(grace(), with_outliers(grace().measurements(), seed)).after(3600).rms_m < 2.0


ORBITS = {
    "300 km": (6.68e6, 0.001, 51.6),
    "equatorial": (7e6, 0, 0),
    "polar": (7.1e6, 0.001, 90),
    "retrograde": (7e6, 0, 180),
    "geostationary": (4.2164e7, 0, 0),
    "transfer": (2.44e7, 0.72, 7),
}


@pytest.mark.parametrize("name", ORBITS)
@pytest.mark.parametrize("every", [1, 20], ids=["30 s", "10 min"])
def test_any_orbit_is_better_than_its_fixes(name, every):
    orbit = dict(
        zip(("semi_major_axis_m", "eccentricity", "inclination_deg"), ORBITS[name], strict=True)
    )
    simulation = simulated(6 * 3600, orbit, {"interval_s": 30}, tick_s=30)
    flight = fly(simulation, list(simulation.measurements())[::every]).after(2 * 3600)
    assert flight.rms_m < simulation.raw_rms_m()
    assert 0.25 < flight.error_over_sigma < 1.5
    assert flight.counters[Event.RESET] == 0


def test_fixes_at_10_hz():
    simulation = simulated(120, gps={"interval_s": 0.1})
    flight = fly(simulation)
    assert len(flight.solutions) > 1190
    assert flight.after(30).error_over_sigma < 1.5


@pytest.mark.parametrize("seed", [1, 2])
def test_an_old_receiver_needs_only_its_sigma(seed):
    gps = {"interval_s": 300, "sigma_m": 40, "correlated_sigma_rtn_m": [60, 30, 30]}
    gps |= {"velocity_sigma_mps": 0.3, "velocity_outlier_share": 0.1}
    orbit = {"semi_major_axis_m": 7.1e6, "inclination_deg": 98}
    simulation = simulated(86_400, orbit, gps, tick_s=300, seed=seed, truth_gravity_degree=40)
    flight = fly(simulation, fix_sigma_m=60).after(6 * 3600)
    assert flight.rms_m < 0.3 * simulation.raw_rms_m()
    assert 0.4 < flight.error_over_sigma < 1.5
    assert flight.counters[Event.VELOCITY_REJECTED] > 15
    assert flight.counters[Event.REJECTED] == flight.counters[Event.RESET] == 0


@pytest.mark.long
@FILTERS
@pytest.mark.xdist_group("week")
def test_one_fix_an_orbit_for_a_week(chosen):
    gps = {"interval_s": 5700, "sigma_m": 10, "correlated_sigma_rtn_m": [0, 0, 0]}
    orbit = {"semi_major_axis_m": 6.9e6, "eccentricity": 0.001, "inclination_deg": 97.5}
    gps["velocity_sigma_mps"] = 0.15
    week = simulated(7 * 86_400, orbit, gps, tick_s=300, truth_gravity_degree=70)
    # The error changes over days, so one run holds few independent samples of it.
    draws = (observe(week.scenario.changed(seed=seed), week.truth) for seed in range(1, 4))
    flights = [fly(draw, **chosen, fix_sigma_m=10, output_step_s=300) for draw in draws]
    assert not any(flight.counters[Event.REJECTED] for flight in flights)
    assert max(flight.after(6 * 86_400).rms_m for flight in flights) < 120
    assert 0.5 < np.mean([flight.after(86_400).error_over_sigma for flight in flights]) < 1.2


def test_a_receiver_that_is_noisier_than_configured_is_found_out():
    simulation = simulated(7200, gps={"sigma_m": 15})
    flight = fly(simulation).after(3600)
    assert flight.counters[Event.NOISY_SENSOR] > 0
    assert flight.rms_m < 0.25 * simulation.raw_rms_m()


@pytest.mark.parametrize("settings", [{"gravity_degree": 20}, {"dynamics": "epicycle"}], ids=str)
def test_rough_forces_do_not_pass_for_a_receiver_with_no_bias(settings):
    assert fly(grace(), **settings).after(3600).error_over_sigma < 1
