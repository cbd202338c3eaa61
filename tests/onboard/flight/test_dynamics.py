import numpy as np
import pytest

from onboard import Prior, parse_time
from onboard.flight.algebra.vector import ZERO
from onboard.flight.build import Build
from onboard.flight.state.burns import Thrust
from onboard.flight.state.environment import Step
from onboard.flight.state_table import STATES
from onboard.protocol.messages import Time
from onboard.toolchain.program import load
from onboard.toolchain.views import new
from tests.missions import ephemeris
from tests.support import LEO, fly, simulated

from .records import floats

ORBIT = [4e6, -3e6, 4.5e6, 5e3, 5.5e3, -1e3]


def test_deviations_are_carried_as_finite_differences_say():
    module = load(Build(gravity_degree=2)).module("filters.dynamics")
    environment, arc = new(module.Environment), new(module.Arc)
    environment.settings.empirical_time_s = environment.settings.fix_bias_time_s = 600.0
    environment.settings.drag_area_to_mass = 1.0
    step = Step(parse_time("2020-01-01T00:00"), 30 * 10**9, Thrust(ZERO, 0.0, False), 0.0, False)

    def end_of(state):
        assert module.integrate(state.tolist(), environment, step, arc)
        return floats(arc.end)[:STATES].copy()

    start = np.array(ORBIT + [0.0] * (STATES - 6))
    sizes = [100.0] * 3 + [1.0] * 3 + [1e-3] * 3 + [1.0] * (STATES - 9)
    for deviation in np.diag(sizes):
        difference = (end_of(start + deviation) - end_of(start - deviation)) / 2
        end_of(start)
        carried = [0.0] * STATES
        module.carry_linearly(arc, deviation.tolist(), carried)
        np.testing.assert_allclose(carried, difference, atol=1e-4 * np.abs(difference).max())


def coasted(simulation, seconds):
    truth = simulation.truth
    start_ns = int(truth.time_ns[0])
    prior = Prior(start_ns, truth.position_m[0], truth.velocity_mps[0], 1e-6 * np.eye(6))
    return [prior, Time(start_ns + seconds * 10**9)]


@pytest.mark.parametrize(
    ("orbit", "limit_m"),
    [
        ({**LEO, "semi_major_axis_m": 7.4e6}, 1.0),
        ({"semi_major_axis_m": 4.2164e7}, 1.0),
        ({"semi_major_axis_m": 2.44e7, "eccentricity": 0.7, "inclination_deg": 30}, 2.0),
    ],
)
def test_an_hour_s_coast_follows_brahe(orbit, limit_m):
    simulation = simulated(3600, orbit, {"interval_s": 600}, tick_s=600)
    flight = fly(simulation, coasted(simulation, 3600))
    assert flight.rms_m < limit_m


def test_an_orbit_s_coast_follows_sentinel_6a():
    from sim.simulator.simulation import Simulation

    simulation = Simulation(None, None, ephemeris("sentinel-6a/truth.csv"), None)
    assert fly(simulation, coasted(simulation, 6720)).rms_m < 5.0


def test_one_evaluation_of_the_field_in_a_step_costs_centimetres_in_an_orbit():
    simulation = simulated(3600, {**LEO, "semi_major_axis_m": 6.75e6})
    usual, fine = (
        fly(simulation, coasted(simulation, 3600), integration_step_s=step_s) for step_s in (10, 1)
    )
    assert np.linalg.norm(usual.errors - fine.errors) < 0.1
