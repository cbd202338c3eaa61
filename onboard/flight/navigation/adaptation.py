"""Widens the noise that the filter assumes when the fixes show that it is too small.

Large residuals that grow in one direction mean a force that the model lacks.
Other large ones mean a receiver that is noisier than configured. Neither estimate
ever falls below the configured noise, and both return to it when the residuals are small again.
"""

from ..algebra.vector import Vec3, dot, norm
from ..subset import Record

# A three-axis residual is beyond this many sigmas one time in ten.
LARGE_DISTANCE = 2.5

# A poor view of the constellation shifts fixes by less than this many sigmas, often for minutes.
# A burn soon takes them beyond it.
FAR_DISTANCE = 20.0

# Residuals point the same way when the cosine of their angle is above this.
ALIGNED_COSINE = 0.8

NOISE_GROWTH = 1.1
NOISE_DECAY = 0.97
LARGEST_NOISE_SCALE = 1000.0

FORCE_GROWTH = 2.0
FORCE_DECAY = 0.9
SMALLEST_FORCE = 1e-7
LARGEST_FORCE = 1.0


class Adaptation(Record):
    # The factor on the receiver's sigma.
    noise_scale: float
    # The sigma of the unknown acceleration, in m/s^2.
    force: float
    last_residual: Vec3
    # How many large residuals in a row have pointed the same way.
    drift_run: int


def restart(adaptation: Adaptation) -> None:
    adaptation.noise_scale = 1.0
    adaptation.force = 0.0
    adaptation.drift_run = 0


def widen_noise(adaptation: Adaptation) -> None:
    adaptation.noise_scale = min(adaptation.noise_scale * NOISE_GROWTH, LARGEST_NOISE_SCALE)


def compare(adaptation: Adaptation, residual: Vec3) -> None:
    """Note whether a position residual points the same way as the one before."""
    last = adaptation.last_residual
    aligned = dot(residual, last) > ALIGNED_COSINE * norm(residual) * norm(last)
    adaptation.drift_run = adaptation.drift_run + 1 if aligned else 0
    adaptation.last_residual = residual


def learn(adaptation: Adaptation, residual: Vec3, distance: float) -> None:
    """Take in a position residual, and its Mahalanobis distance."""
    growing = norm(residual) > norm(adaptation.last_residual)
    compare(adaptation, residual)
    if distance < LARGE_DISTANCE:
        adaptation.drift_run = 0
        adaptation.noise_scale = max(adaptation.noise_scale * NOISE_DECAY, 1.0)
        adaptation.force *= FORCE_DECAY
        return
    if adaptation.drift_run == 0 or distance < FAR_DISTANCE:
        widen_noise(adaptation)
    if adaptation.drift_run > 1 and growing:
        adaptation.force = min(FORCE_GROWTH * max(adaptation.force, SMALLEST_FORCE), LARGEST_FORCE)
