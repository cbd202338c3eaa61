"""A solution between steps comes from a shared outlook, and must be that of a step of its own."""

import numpy as np
import pytest

from onboard import Burn, Config, EarthOrientation, Prior, Time, encode
from onboard.drivers.core import Core, vectors
from sim.orbits.frames import orbit_axes
from tests.support import fly, simulated

SECOND_NS = 10**9


def prior(sigma_m=3.0):
    truth = simulated(3600).truth
    sigmas = np.repeat([sigma_m, sigma_m / 100], 3)
    return Prior(
        int(truth.time_ns[0]), truth.position_m[0], truth.velocity_mps[0], np.diag(sigmas**2)
    )


def check_solution(core, elapsed_s, *orders):
    time_ns = prior().time_gps_ns + round(elapsed_s * SECOND_NS)
    outputs = list(core.receive(0, b"".join(map(encode, (*orders, Time(time_ns))))))
    (solution,) = np.concatenate([output.solutions for output in outputs])
    (given,) = np.concatenate([output.covariances for output in outputs])
    orbit, covariance = core.estimate(time_ns)
    position, velocity = (vectors(solution["gcrf"][name])[0] for name in ("position", "velocity"))
    # A step of 40 s is itself 2 cm from forty steps of a second.
    tolerance_m = 0.02 if core.config.integration_step_s == 40 else 0.002
    np.testing.assert_allclose(position, orbit[:3], rtol=0, atol=tolerance_m)
    np.testing.assert_allclose(velocity, orbit[3:], rtol=0, atol=3e-4)
    axes = np.kron(np.eye(2), orbit_axes(position[None], velocity[None])[0])
    expected = axes @ covariance @ axes.T
    sigmas = np.sqrt(np.diag(expected))
    np.testing.assert_allclose(
        given / np.outer(sigmas, sigmas), expected / np.outer(sigmas, sigmas), atol=0.02
    )
    np.testing.assert_allclose(solution["position_sigma_rtn"].tolist(), sigmas[:3], rtol=0.01)


def started(**settings):
    core = Core(Config(command_link="sensor", **settings), covariance=True)
    core.command(encode(prior()))
    return core


@pytest.mark.parametrize(
    "settings", [{}, {"integration_step_s": 40}, {"extra_acceleration_mps2": 0.01}]
)
def test_each_second_s_solution_is_a_full_forecast(settings):
    core = started(**settings)
    for elapsed_s in range(1, 100):
        check_solution(core, elapsed_s)


def test_commands_between_two_solutions_take_effect_at_once():
    core, start_ns = started(), prior().time_gps_ns
    check_solution(core, 1)
    check_solution(core, 2, prior(30.0))
    check_solution(core, 3, EarthOrientation(start_ns, 4e-6, -3e-6, 0.9))
    check_solution(core, 4, Burn(start_ns, (0.0, 0.02, 0.0), 2.0, 8.0))
    for elapsed_s in range(5, 12):
        check_solution(core, elapsed_s)


def test_a_solution_does_not_depend_on_which_others_were_asked_for():
    flight = simulated(3600, gps={"interval_s": 60})
    often, seldom = (fly(flight, output_step_s=step).solutions for step in (1, 7))
    shared = often[np.isin(often["time_ns"], seldom["time_ns"])]
    for name in ("itrf", "position_sigma_rtn"):
        assert shared[name].tolist() == seldom[name].tolist()
