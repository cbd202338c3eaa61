"""Widens the noise that the filter assumes when the fixes show that it is too small.

Large residuals that scatter mean a receiver that is noisier than configured. Large ones that are
smooth may be the receiver's too, but only up to a point: what is left of them means a force that
the model lacks. Neither estimate ever falls below the configured noise, and both return to it
when the residuals are small again.
"""

import math

from ..algebra.vector import ZERO, Vec3, dot, norm, times
from ..subset import Record

# A three-axis residual is beyond this many sigmas one time in ten.
LARGE_DISTANCE = 2.5
# The estimate of the fixes' slow error is seldom beyond the first, and all but never the second.
DOUBTFUL_BIAS = 3.0
LARGE_BIAS = 4.0

# A poor view of the constellation shifts fixes by less than this many sigmas, often for minutes.
# A burn soon takes them beyond it.
FAR_DISTANCE = 20.0

# Residuals point the same way when the cosine of their angle is above this.
ALIGNED_COSINE = 0.8

NOISE_GROWTH = 1.1
NOISE_DECAY = 0.97
LARGEST_NOISE_SCALE = 1000.0
LARGEST_SMOOTH_SCALE = 2.5

# The force doubles in this time while residuals are just large, and sooner by their square. It
# halves in the same time. One fix can at most quadruple it.
FORCE_DOUBLING_S = 60.0
SMALLEST_FORCE = 1e-7
LARGEST_FORCE = 1.0
MISPLACING_TIME_S = 1000.0
LONGEST_SLIP_S = 20.0
SLIP_TOLERANCE = 0.015


class Adaptation(Record):
    # The factor on the receiver's sigma.
    noise_scale: float
    # The sigma of the unknown acceleration, in m/s^2.
    force: float
    last_residual: Vec3
    last_change: Vec3
    # How many large residuals in a row have pointed the same way.
    drift_run: int
    # The part of the fixes' estimated slow error that is more likely the solution's own.
    misplaced: Vec3
    slipped: bool


def drop_doubt(adaptation: Adaptation) -> None:
    adaptation.misplaced = ZERO
    adaptation.slipped = False


def restart(adaptation: Adaptation) -> None:
    adaptation.noise_scale = 1.0
    adaptation.force = 0.0
    adaptation.drift_run = 0
    drop_doubt(adaptation)


def note_bias(adaptation: Adaptation, bias: Vec3, sigma: Vec3) -> None:
    """The filter explains a slow drift by the fixes' error, well past what that can be."""
    share = max(0.0, min(norm(bias) / DOUBTFUL_BIAS - 1.0, 1.0))
    adaptation.misplaced = share * times(bias, sigma)


def doubt(adaptation: Adaptation) -> Vec3:
    """An error that the covariance does not know of. Fixes that agree may well be right."""
    disputed = adaptation.drift_run > 1 or adaptation.slipped
    return adaptation.misplaced + (adaptation.last_residual if disputed else ZERO)


def note_slip(adaptation: Adaptation, residual: Vec3, velocity: Vec3) -> None:
    """A fix that is whole seconds along the track is no outlier: one of two clocks has slipped."""
    lead_s = dot(residual, velocity) / max(dot(velocity, velocity), 1.0)
    if abs(lead_s) < LONGEST_SLIP_S:
        slip = float(math.floor(lead_s + 0.5)) * velocity
        adaptation.slipped = norm(residual - slip) < SLIP_TOLERANCE * norm(slip)


def widen_noise(adaptation: Adaptation) -> None:
    adaptation.noise_scale = min(adaptation.noise_scale * NOISE_GROWTH, LARGEST_NOISE_SCALE)


def compare(adaptation: Adaptation, residual: Vec3) -> None:
    """Note whether a position residual points the same way as the one before."""
    last = adaptation.last_residual
    aligned = dot(residual, last) > ALIGNED_COSINE * norm(residual) * norm(last)
    adaptation.drift_run = adaptation.drift_run + 1 if aligned else 0
    adaptation.last_change = residual - last
    adaptation.last_residual = residual


def _adapt_force(adaptation: Adaptation, excess: float, span_s: float) -> None:
    turns = span_s / FORCE_DOUBLING_S
    if excess > 1.0:
        # A force that could have moved the solution that far while the slow error took it up.
        least = max(SMALLEST_FORCE, norm(adaptation.misplaced) / MISPLACING_TIME_S**2)
        growth = 2.0 ** min(turns * excess**2, 2.0)
        adaptation.force = min(growth * max(adaptation.force, least), LARGEST_FORCE)
    else:
        adaptation.force *= 0.5 ** min(turns, 0.25)


def learn(
    adaptation: Adaptation, residual: Vec3, distance: float, bias: float, span_s: float
) -> None:
    """Take in a position residual, its Mahalanobis distance and the slow error's, in sigmas."""
    # The second difference has the white noise six times over, and nothing of a steady drift.
    bend = norm(residual - adaptation.last_residual - adaptation.last_change) / math.sqrt(6.0)
    large = distance > LARGE_DISTANCE
    scattered = large and bend * distance > LARGE_DISTANCE * norm(residual)
    compare(adaptation, residual)
    if not large:
        adaptation.drift_run = 0
    drift = distance / LARGE_DISTANCE if adaptation.drift_run > 1 else 0.0
    excess = max(drift, bias / LARGE_BIAS)
    doubtful = large or excess > 1.0
    if scattered or (doubtful and adaptation.noise_scale < LARGEST_SMOOTH_SCALE):
        widen_noise(adaptation)
    elif not doubtful or adaptation.noise_scale > NOISE_GROWTH * LARGEST_SMOOTH_SCALE:
        adaptation.noise_scale = max(adaptation.noise_scale * NOISE_DECAY, 1.0)
    if excess > 1.0 or not large:
        _adapt_force(adaptation, excess, span_s)
