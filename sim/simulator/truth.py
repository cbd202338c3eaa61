"""The true orbit, from brahe: EGM2008, NRLMSISE-00, radiation pressure, Sun and Moon."""

import functools
from typing import Any

import astropy_iers_data
import brahe
import numpy as np

from onboard.errors import EpinavError
from onboard.gps_time import nanoseconds

from .. import frames
from ..ephemeris import Ephemeris, Floats, Times
from .scenario import Burn, Scenario

LONGEST_STEP_S = 30.0


@functools.cache
def _load_environment() -> None:
    """From the tables that come with the libraries: nothing is downloaded."""
    orientation = brahe.FileEOPProvider.from_standard_file(
        astropy_iers_data.IERS_A_FILE, True, "Hold"
    )
    brahe.set_global_eop_provider(orientation)
    brahe.set_global_space_weather_provider(brahe.FileSpaceWeatherProvider.from_default_file())


def _forces(scenario: Scenario) -> Any:
    craft, degree, value = (
        scenario.spacecraft,
        scenario.truth_gravity_degree,
        brahe.ParameterSource.value,
    )
    return brahe.ForceModelConfig(
        gravity=brahe.GravityConfiguration.spherical_harmonic(
            degree, degree, brahe.GravityModelType.EGM2008_120
        ),
        drag=brahe.DragConfiguration(
            brahe.AtmosphericModel.NRLMSISE00, value(craft.area_m2), value(craft.drag_coefficient)
        ),
        srp=brahe.SolarRadiationPressureConfiguration(
            value(craft.area_m2), value(craft.reflectivity), brahe.EclipseModel.CONICAL
        ),
        third_body=[
            brahe.ThirdBodyConfiguration(body, brahe.EphemerisSource.LowPrecision)
            for body in (brahe.ThirdBody.SUN, brahe.ThirdBody.MOON)
        ],
        mass=value(craft.mass_kg),
    )


def _propagator(scenario: Scenario, time_ns: int, state: Floats) -> Any:
    method = brahe.NumericalPropagationConfig.with_method(brahe.IntegrationMethod.DP54)
    method = method.with_abs_tol(1e-8).with_rel_tol(1e-12).with_max_step(LONGEST_STEP_S)
    epoch = brahe.Epoch.from_gps_nanoseconds(time_ns)
    propagator = brahe.NumericalOrbitPropagator(epoch, state, method, _forces(scenario), None)
    propagator.set_eviction_policy_max_size(16)
    return propagator


def _after(burn: Burn, state: Floats) -> Floats:
    change = brahe.rotation_rtn_to_eci(state) @ np.array(burn.delta_v_rtn_mps)
    return np.concatenate([state[:3], state[3:] + change])


def true_orbit(scenario: Scenario, time_ns: Times) -> Ephemeris:
    """At rising times, from the scenario's start on."""
    _load_environment()
    elements = np.array(list(scenario.orbit.model_dump().values()))
    state = brahe.state_koe_to_eci(elements, brahe.AngleFormat.DEGREES)
    propagator = _propagator(scenario, scenario.start_ns, state)
    burns = sorted(scenario.burns, key=lambda burn: burn.at_s)

    def state_at(end_ns: int) -> Floats:
        try:
            propagator.propagate_to(brahe.Epoch.from_gps_nanoseconds(end_ns))
        except (RuntimeError, OSError, brahe.BraheError) as error:
            raise EpinavError(f"the true orbit cannot be integrated: {error}") from None
        reached = np.array(propagator.current_state())
        if not np.linalg.norm(reached[:3]) > brahe.R_EARTH + 80e3:
            elapsed_s = (end_ns - scenario.start_ns) / 1e9
            raise EpinavError(f"the satellite re-enters within {elapsed_s:.0f} s of the start")
        return reached

    states = np.empty((len(time_ns), 6))
    for row, end_ns in enumerate(time_ns.tolist()):
        while burns and (burn_ns := scenario.start_ns + nanoseconds(burns[0].at_s)) < end_ns:
            propagator = _propagator(scenario, burn_ns, _after(burns.pop(0), state_at(burn_ns)))
        states[row] = state_at(end_ns)
    return Ephemeris(time_ns, *frames.to_itrf(time_ns, states[:, :3], states[:, 3:]))
