"""The epicycle's parameters, estimated over a week of a numerical orbit with J2 to J4."""

import numpy as np

from onboard import Config, Fix, Navigator

from ..models.epicycle import Epicycle, Terms
from ..orbits.ephemeris import Ephemeris, Floats
from ..orbits.frames import SPIN
from ..reporting.chart import Chart
from .study import Findings, Measured, Row, Trials
from .zonal_orbit import earth_fixed, zonal_orbit

ASSUMED = (
    "The positions are exact, and 120 s apart. 'fit' is one set of parameters for the week, as in "
    "the thesis; 'filter' is the flight code's EPF as it goes, after its first orbit."
)
START = 1e3 * np.array([6898.3267, 71.6119, 1203.7126, -1.2740, -1.0793, 7.3589])
ELAPSED_S = np.arange(0, 7 * 86_400 + 1, 120.0)
SETTLED_ROW = 50
PUBLISHED = {
    "radius (m)": 183,
    "argument of latitude (deg)": 15.9e-3,
    "inclination (deg)": 2.4e-3,
    "node (deg)": 2.0e-3,
    "radial speed (m/s)": 0.21,
    "transverse speed (m/s)": 0.20,
}


def _coordinates(orbit: Ephemeris) -> Floats:
    """Those of PUBLISHED, in rows."""
    position = orbit.position_m[SETTLED_ROW - len(ELAPSED_S) :]
    velocity = orbit.velocities_at(orbit.time_ns[-len(position) :]) + np.cross(SPIN, position)
    radius, momentum = np.linalg.norm(position, axis=1), np.cross(position, velocity)
    size = np.linalg.norm(momentum, axis=1)
    node, tilt = np.arctan2(momentum[:, 0], -momentum[:, 1]), np.arccos(momentum[:, 2] / size)
    toward_node = position[:, 0] * np.cos(node) + position[:, 1] * np.sin(node)
    latitude = np.arctan2(position[:, 2] / np.sin(tilt), toward_node)
    angles = np.degrees(np.unwrap([latitude, tilt, node]))
    return np.array([radius, *angles, (position * velocity).sum(axis=1) / radius, size / radius])


def _filtered(truth: Ephemeris) -> Ephemeris:
    config = Config(filter="epf", gravity_degree=4, epicycle_order=0)
    navigator = Navigator(config)
    fixes = map(Fix, truth.time_ns.tolist(), map(tuple, truth.position_m))
    solutions = [solution for fix in fixes for solution in navigator.add(fix)]
    states = np.array([(s.position_itrf_m, s.velocity_itrf_mps) for s in solutions])
    return Ephemeris(np.array([s.time_gps_ns for s in solutions]), states[:, 0], states[:, 1])


def reproduce(_: Trials) -> Findings:
    truth = earth_fixed(ELAPSED_S, zonal_orbit(START, ELAPSED_S, 4))
    fit = Epicycle.fit(truth, Terms(degree=4, order=0, drag=False))
    orbits = {"fit": fit.model.states(truth.time_ns), "filter": _filtered(truth)}
    errors = {name: np.abs(_coordinates(o) - _coordinates(truth)) for name, o in orbits.items()}
    rows = [
        Row(f"{name}: largest error of the {quantity}", published, Measured(float(error.max())))
        for name in orbits
        for (quantity, published), error in zip(PUBLISHED.items(), errors[name], strict=True)
    ]
    radial = {name: error[0] for name, error in errors.items()}
    chart = Chart("days", ELAPSED_S[SETTLED_ROW:] / 86_400, "radial error (m)", radial, False)
    return Findings(rows, {"errors": chart})
