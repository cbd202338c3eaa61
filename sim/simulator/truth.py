"""The true orbit, from brahe: EGM2008, NRLMSISE-00, radiation pressure, Sun and Moon."""

import functools
import math
from pathlib import Path
from typing import Any

import astropy_iers_data
import brahe
import numpy as np

from onboard.errors import EpinavError
from onboard.flight.models.earth import EARTH_GM, EARTH_RADIUS
from onboard.gps_time import nanoseconds

from .. import frames
from ..ephemeris import INTERPOLATION_POINTS, Ephemeris, Floats, joined
from ..formats.ephemerides import load_ephemeris
from ..formats.tle import element_set
from .scenario import Burn, Elements, RealOrbit, Scenario, StateVector, TwoLines

# The rows lie this far apart at the perigee, in radians, and interpolate to under a millimetre.
ROW_ANGLE = 0.03
LOWEST_M = EARTH_RADIUS + 80e3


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


def _propagator(scenario: Scenario, time_ns: int, state: Floats, step_s: float) -> Any:
    method = brahe.NumericalPropagationConfig.with_method(brahe.IntegrationMethod.DP54)
    method = method.with_abs_tol(1e-8).with_rel_tol(1e-12).with_max_step(step_s)
    epoch = brahe.Epoch.from_gps_nanoseconds(time_ns)
    propagator = brahe.NumericalOrbitPropagator(epoch, state, method, _forces(scenario), None)
    propagator.set_eviction_policy_max_size(16)
    return propagator


def _after(burn: Burn, state: Floats) -> Floats:
    change = brahe.rotation_rtn_to_eci(state) @ np.array(burn.delta_v_rtn_mps)
    return np.concatenate([state[:3], state[3:] + change])


def start_gcrf(orbit: Elements | StateVector | TwoLines, start_ns: int) -> Floats:
    if isinstance(orbit, Elements):
        elements = np.array(list(orbit.model_dump().values()))
        return np.array(brahe.state_koe_to_eci(elements, brahe.AngleFormat.DEGREES))
    time_ns = np.array([start_ns])
    if isinstance(orbit, TwoLines):
        itrf = element_set(orbit.tle).states(time_ns)
        position, velocity = itrf.position_m, itrf.velocities_at(time_ns)
    else:
        position, velocity = np.array([orbit.position_m]), np.array([orbit.velocity_mps])
        if orbit.frame == "gcrf":
            return np.append(position, velocity)
    return np.append(*frames.to_gcrf(time_ns, position, velocity))


def _row_step_s(state: Floats) -> float:
    radius, momentum = math.hypot(*state[:3]), math.hypot(*np.cross(state[:3], state[3:]))
    inverse_axis = 2 / max(radius, 1.0) - math.hypot(*state[3:]) ** 2 / EARTH_GM
    if not (radius > LOWEST_M and inverse_axis > 0 and momentum > 0):
        raise EpinavError("the true state is not on an orbit of the Earth; check its units")
    semilatus = momentum**2 / EARTH_GM
    perigee = semilatus / (1 + math.sqrt(max(1 - semilatus * inverse_axis, 0)))
    return ROW_ANGLE * max(perigee, LOWEST_M) ** 2 / momentum


def _coast(
    scenario: Scenario, state: Floats, first_ns: int, last_ns: int
) -> tuple[Ephemeris, Floats]:
    """One segment, and the inertial state at its end."""
    step_s = _row_step_s(state)
    count = max(math.ceil((last_ns - first_ns) / 1e9 / step_s), INTERPOLATION_POINTS)
    time_ns = np.unique([first_ns + (last_ns - first_ns) * i // count for i in range(count + 1)])
    propagator = _propagator(scenario, first_ns, state, step_s)
    states = np.empty((len(time_ns), 6))
    for row, end_ns in enumerate(time_ns.tolist()):
        try:
            propagator.propagate_to(brahe.Epoch.from_gps_nanoseconds(end_ns))
        except (RuntimeError, OSError, brahe.BraheError) as error:
            raise EpinavError(f"the true orbit cannot be integrated: {error}") from None
        states[row] = propagator.current_state()
        if not np.linalg.norm(states[row, :3]) > LOWEST_M:
            elapsed_s = (end_ns - scenario.start_ns) / 1e9
            raise EpinavError(f"the satellite re-enters within {elapsed_s:.0f} s of the start")
    return Ephemeris(time_ns, *frames.to_itrf(time_ns, states[:, :3], states[:, 3:])), states[-1]


def true_orbit(scenario: Scenario) -> Ephemeris:
    """Rows close enough to interpolate, with a segment from each burn to the next."""
    if isinstance(scenario.orbit, RealOrbit):
        return load_ephemeris(Path(scenario.orbit.ephemeris), scenario.orbit.satellite)
    _load_environment()
    time_ns, segments = scenario.start_ns, []
    state = start_gcrf(scenario.orbit, time_ns)
    burns = sorted(
        (b for b in scenario.burns if b.at_s < scenario.duration_s), key=lambda b: b.at_s
    )
    for burn in (*burns, None):
        end_ns = scenario.start_ns + nanoseconds(burn.at_s if burn else scenario.duration_s)
        if end_ns > time_ns:
            segment, state = _coast(scenario, state, time_ns, end_ns)
            segments.append(segment)
        time_ns, state = end_ns, _after(burn, state) if burn else state
    return joined(segments)
