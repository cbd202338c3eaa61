"""A simulated GPS receiver: white and correlated errors, outliers and a duty cycle."""

import numpy as np

from onboard.errors import EpinavError

from ..ephemeris import Ephemeris, Floats, Times
from ..frames import orbit_axes
from .noise import gauss_markov, row_sigmas, unit_noise
from .protocols import PROTOCOLS
from .sensors import Gps


def simulate_fixes(
    gps: Gps, time_ns: Times, truth: Ephemeris, random: np.random.Generator
) -> Ephemeris:
    position, velocity = truth.positions_at(time_ns), truth.velocities_at(time_ns)
    slow = gauss_markov(random, time_ns, gps.correlation_time_s) * gps.correlated_sigma_rtn_m
    position += np.einsum("ij,ijk->ik", slow, orbit_axes(position, velocity))

    def white(*mixture: float) -> Floats:
        sigmas = row_sigmas(random, len(time_ns), *mixture)
        return sigmas * unit_noise(random, position.shape, gps.skewness, gps.kurtosis)

    position += white(gps.sigma_m, gps.outlier_share, gps.outlier_sigma_m)
    if np.abs(position).max(initial=0) >= (reach_m := PROTOCOLS[gps.protocol].reach_m):
        raise EpinavError(f"{gps.protocol} cannot hold a position beyond {reach_m:.0f} m")
    if gps.velocity_sigma_mps is None:
        return Ephemeris(time_ns, position)
    wild = (gps.velocity_outlier_share, gps.velocity_outlier_sigma_mps)
    return Ephemeris(time_ns, position, velocity + white(gps.velocity_sigma_mps, *wild))
