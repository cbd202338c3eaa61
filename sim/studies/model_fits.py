"""Each closed-form model, fitted to ten orbits of a numerical J2 orbit."""

import brahe
import numpy as np

from ..models.epicycle import Epicycle, Terms
from ..models.formation import HillClohessyWiltshire, SchweighartSedwick
from ..models.kepler import Kepler
from ..orbits import frames
from ..orbits.ephemeris import Ephemeris, Floats
from ..reporting.chart import Chart
from .study import Findings, Measured, Row, Trials
from .zonal_orbit import earth_fixed, zonal_orbit

ASSUMED = (
    "The orbit starts at its node and perigee, and has a row every 60 s. 'epicycle' has the terms "
    "in J2 times e, and 'thesis epicycle' does not."
)
ELAPSED_S = np.arange(0, 56_585, 60.0)
CHIEF = np.array([6863.1e3, 1e-4, 98, 0, 0, 0])
EPICYCLES = {
    "thesis epicycle": Terms(form="thesis"),
    "epicycle": Terms(degree=2, order=0, drag=False),
}
# Each deputy's start on the chief's axes.
FORMATIONS = {
    "HCW": (HillClohessyWiltshire, (27.95, 82.90, 82.90, 0.0, -0.0620, 0.0)),
    "SS": (SchweighartSedwick, (21.13, 90.63, 90.63, 0.0503, -0.0469, 0.0469)),
}
PUBLISHED = {
    "Kepler": (3136, 852, 41904),
    **dict.fromkeys(EPICYCLES, (0.19, 0.034, 1.19)),
    "HCW": (19, 40, 8),
    "SS": (10, 16, 5),
}


def _on_axes(chief: Ephemeris, positions: Floats) -> Floats:
    axes = frames.orbit_axes(chief.position_m, chief.velocities_at(chief.time_ns))
    return np.asarray(np.einsum("ijk,ik->ij", axes, positions - chief.position_m))


def reproduce(_: Trials) -> Findings:
    start = brahe.state_koe_to_eci(CHIEF, brahe.AngleFormat.DEGREES)
    states = zonal_orbit(start, ELAPSED_S, 2)
    chief = earth_fixed(ELAPSED_S, states)
    # Kepler's orbit is inertial, so it is given the same states in the GCRF.
    inertial = Ephemeris(chief.time_ns, *frames.to_itrf(chief.time_ns, *np.hsplit(states, 2)))
    kepler = Kepler.fit(inertial).model
    errors = {"Kepler": _on_axes(inertial, kepler.states(chief.time_ns).position_m)}
    for name, terms in EPICYCLES.items():
        epicycle = Epicycle.fit(chief, terms).model
        errors[name] = _on_axes(chief, epicycle.states(chief.time_ns).position_m)
    for name, (model, relative) in FORMATIONS.items():
        own_start = brahe.state_rtn_to_eci(start, np.array(relative))
        deputy = earth_fixed(ELAPSED_S, zonal_orbit(own_start, ELAPSED_S, 2))
        fitted = model.fit(chief, deputy).model.states(chief.time_ns)[:, :3]
        errors[name] = fitted - _on_axes(chief, deputy.position_m)
    rows = [
        Row(f"{name}: largest {axis} error (m)", published, Measured(float(np.abs(error).max())))
        for name, figures in PUBLISHED.items()
        for axis, published, error in zip(
            ("radial", "along-track", "normal"), figures, errors[name].T, strict=True
        )
    ]
    sizes = {name: np.linalg.norm(error, axis=1) for name, error in errors.items()}
    return Findings(rows, {"errors": Chart("hours", ELAPSED_S / 3600, "3D error (m)", sizes)})
