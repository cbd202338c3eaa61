"""This module models a fix's errors."""

import math

from ...algebra.vector import Vec3
from ...state.measurement import Measurement
from ...state.settings import FixNoise

# The slowly changing error (satellite orbits and clocks, multipath) is this many white sigmas.
CORRELATED_SHARE = 0.6

# The ionosphere lifts a single-frequency fix. A receiver that states a small sigma removes it.
IONOSPHERE_M = 5.0
IONOSPHERE_SHARE = 3.0

# Receivers' velocity errors grow more slowly than their position errors: about 0.05 m/s for a
# fix good to 1 m, and 0.5 m/s for one good to 100 m.
VELOCITY_SIGMA_AT_1_M = 0.05


def _velocity_sigma(configured: FixNoise, position_m: float) -> float:
    if configured.velocity_mps > 0.0:
        return configured.velocity_mps
    return VELOCITY_SIGMA_AT_1_M * math.sqrt(position_m)


def noise_of(fix: Measurement, configured: FixNoise, scale: float) -> FixNoise:
    position_m = fix.sigma if fix.sigma > 0.0 else configured.position_m
    is_stated = fix.velocity_sigma > 0.0
    velocity_mps = fix.velocity_sigma if is_stated else _velocity_sigma(configured, position_m)
    return FixNoise(scale * position_m, scale * velocity_mps)


def no_better_than(fix: Measurement, configured: FixNoise) -> Measurement:
    """Keep only the sigmas that exceed the configured ones, since receivers flatter themselves."""
    velocity_mps = _velocity_sigma(configured, max(fix.sigma, configured.position_m))
    return Measurement(
        time_ns=fix.time_ns,
        kind=fix.kind,
        source=fix.source,
        observer=fix.observer,
        position=fix.position,
        velocity=fix.velocity,
        reading=fix.reading,
        sigma=fix.sigma if fix.sigma > configured.position_m else 0.0,
        velocity_sigma=fix.velocity_sigma if fix.velocity_sigma > velocity_mps else 0.0,
    )


def bias_sigma(noise: FixNoise) -> Vec3:
    """Return the sigma of the slowly changing error, on the RTN axes."""
    common = CORRELATED_SHARE * noise.position_m
    ionosphere = min(IONOSPHERE_M, IONOSPHERE_SHARE * noise.position_m)
    return Vec3(math.sqrt(common**2 + ionosphere**2), common, common)
