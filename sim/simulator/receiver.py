"""A simulated GPS receiver: white and correlated errors, outliers and a duty cycle."""

import numpy as np

from onboard.gps_time import nanoseconds

from ..ephemeris import Ephemeris, Floats, Times
from ..frames import orbit_axes
from .scenario import Gps


def fix_times(gps: Gps, start_ns: int, duration_ns: int) -> Times:
    elapsed_ns = np.arange(0, duration_ns + 1, nanoseconds(gps.interval_s))
    return start_ns + elapsed_ns[elapsed_ns % nanoseconds(gps.cycle_s) < nanoseconds(gps.on_s)]


def _gauss_markov(time_ns: Times, correlation_time_s: float, random: np.random.Generator) -> Floats:
    """Three processes of unit variance."""
    values = random.standard_normal((len(time_ns), 3))
    for row, decay in enumerate(np.exp(-np.diff(time_ns) / 1e9 / correlation_time_s), 1):
        values[row] = decay * values[row - 1] + np.sqrt(1 - decay**2) * values[row]
    return values


def noise(
    shape: tuple[int, int], sigma: float, share: float, wild: float, random: np.random.Generator
) -> Floats:
    """Gaussian, with a share of the rows at the wild sigma."""
    sigmas = np.where(random.random((shape[0], 1)) < share, wild, sigma)
    return sigmas * random.standard_normal(shape)


def simulate_fixes(
    gps: Gps, time_ns: Times, truth: Ephemeris, random: np.random.Generator
) -> Ephemeris:
    position, velocity = truth.positions_at(time_ns), truth.velocities_at(time_ns)
    shape = (len(time_ns), 3)
    slow = _gauss_markov(time_ns, gps.correlation_time_s, random) * gps.correlated_sigma_rtn_m
    position += np.einsum("ij,ijk->ik", slow, orbit_axes(position, velocity))
    position += noise(shape, gps.sigma_m, gps.outlier_share, gps.outlier_sigma_m, random)
    if gps.velocity_sigma_mps is None:
        return Ephemeris(time_ns, position)
    wild = (gps.velocity_outlier_share, gps.velocity_outlier_sigma_mps)
    return Ephemeris(
        time_ns, position, velocity + noise(shape, gps.velocity_sigma_mps, *wild, random)
    )
