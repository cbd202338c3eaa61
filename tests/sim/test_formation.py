"""The two models of a formation, against a pair of numerical orbits."""

import brahe
import numpy as np
import pytest

from onboard import EpinavError
from sim import HillClohessyWiltshire, SchweighartSedwick
from sim.studies.zonal_orbit import earth_fixed, zonal_orbit

ELAPSED_S = np.arange(0, 56_585, 120.0)


def pair(degree, eccentricity=0.0):
    chief = np.array([6863.1e3, eccentricity, 50, 0, 0, 40])
    deputy = chief + np.array([0, 1e-5, 1e-3, 1e-3, 0, 0])
    states = (brahe.state_koe_to_eci(one, brahe.AngleFormat.DEGREES) for one in (chief, deputy))
    return [earth_fixed(ELAPSED_S, zonal_orbit(state, ELAPSED_S, degree)) for state in states]


def test_about_a_sphere_hill_s_equations_hold():
    assert HillClohessyWiltshire.fit(*pair(0)).largest_m < 0.05


def test_with_j2_schweighart_and_sedwick_do_better():
    plain, oblate = (model.fit(*pair(2)) for model in (HillClohessyWiltshire, SchweighartSedwick))
    assert oblate.rms_m < plain.rms_m / 2


@pytest.mark.parametrize("model", [HillClohessyWiltshire, SchweighartSedwick])
def test_it_begins_at_its_own_state_and_its_velocity_is_its_slope(model):
    formation = model(0, (10, 20, 30), (0.01, -0.02, 0.03), 7e6, 1.0, 0.7)
    np.testing.assert_allclose(formation.states([0])[0], [10, 20, 30, 0.01, -0.02, 0.03])
    behind, here, ahead = formation.states(np.array([9999, 10_000, 10_001]) * 10**9)
    np.testing.assert_allclose((ahead - behind)[:3] / 2, here[3:], atol=1e-7)


def test_an_eccentric_chief_is_refused():
    with pytest.raises(EpinavError, match=r"radius varies by 0\.08"):
        HillClohessyWiltshire.fit(*pair(0, 0.04))
