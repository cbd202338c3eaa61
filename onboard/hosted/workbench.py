"""The workbench offers the filters' algebra to problems other than the orbit, for the ground.

The caller's models fill in the slopes, the noise and the readings.
"""

from typing import Annotated

from ..flight.algebra import fokker_planck, gram_charlier, mixture, sigma_points
from ..flight.algebra.cubic import UNIQUE_SIZE
from ..flight.algebra.fokker_planck import Programme, Weights
from ..flight.algebra.gaussian import (
    MAX_READINGS,
    Gaussian,
    Linearised,
    Shape,
    Vector,
    absorb_rows,
    assign,
    condition,
    fill,
)
from ..flight.algebra.gram_charlier import Component, Expansion, Tensors
from ..flight.algebra.mixture import COMPONENTS, Mixture
from ..flight.algebra.sigma_points import Moments, SigmaPoints
from ..flight.state_table import STATES
from ..flight.subset import Array, Record, clear, copy


class Bench(Record):
    n: int
    third_moments: bool
    # The caller gives a step, and the rows of its noise.
    step: Expansion
    noise: Annotated[Array[Vector], STATES]
    # The readings are in units of their noise.
    residual: Vector
    partials: Annotated[Array[Vector], STATES]
    # This holds the centre point's image for HOUSE, and the direction of a split for the MCF.
    vector: Vector
    moments: Moments
    points: SigmaPoints
    whole: Component
    parts: Mixture
    trial: Mixture
    # The rest is scratch space.
    readings: Linearised
    log_likelihoods: Weights
    programme: Programme
    tensors: Tensors


def spread(bench: Bench, noises: int, skewness: float, kurtosis: float, threshold: float) -> None:
    noise = Shape(skewness, kurtosis)
    sigma_points.spread(bench.points, bench.moments, bench.n, noises, noise, threshold)


def collect(bench: Bench) -> bool:
    return sigma_points.collect(bench.points, bench.vector, bench.moments, bench.n)


def condition_points(bench: Bench, m: int) -> float:
    return sigma_points.condition_points(bench.points, bench.residual, m, bench.vector, bench.n)


def _begin_with_noise(bench: Bench, after: Component) -> None:
    clear(after)
    absorb_rows(after.gaussian.factor, bench.noise, bench.n, bench.tensors.row, bench.n)


def _kalman(bench: Bench, prior: Gaussian, posterior: Gaussian, m: int) -> float:
    readings = bench.readings
    copy(posterior, prior)
    squared = 0.0
    for i in range(m):
        readings.count = i % MAX_READINGS + 1
        readings.innovation[readings.count - 1] = bench.residual[i]
        assign(readings.partials[readings.count - 1], bench.partials[i], bench.n)
        if readings.count == MAX_READINGS or i == m - 1:
            part = condition(posterior, readings, prior.mean, bench.tensors.row, bench.n)
            squared += part
    return squared


def propagate_whole(bench: Bench) -> None:
    """Predict the whole estimate by the EKF's step."""
    _begin_with_noise(bench, bench.whole)
    assign(bench.whole.gaussian.mean, bench.step.end, bench.n)
    absorb_rows(bench.whole.gaussian.factor, bench.step.slopes, bench.n, bench.tensors.row, bench.n)


def update_whole(bench: Bench, m: int) -> None:
    """Apply the Kalman update, and then Culver's if there are third moments."""
    prior = bench.trial.components[0]
    copy(prior, bench.whole)
    _kalman(bench, prior.gaussian, bench.whole.gaussian, m)
    if bench.third_moments:
        gram_charlier.correct(prior, bench.whole, bench.n, bench.tensors)


def split(bench: Bench) -> None:
    if not bench.third_moments:
        fill(bench.whole.third, UNIQUE_SIZE, 0.0)
    mixture.split(bench.whole, bench.vector, bench.parts, bench.n, bench.tensors)


def merge(bench: Bench) -> bool:
    """Leave the mixture's moments in the whole, and say whether it is worn."""
    mixture.merge(bench.parts, bench.whole, bench.n, bench.tensors, bench.step.curvature)
    return mixture.is_worn(bench.parts, bench.vector, bench.n)


def propagate_part(bench: Bench, g: int, updates_weights: bool) -> None:
    """Predict one component. The caller takes each in turn."""
    after = bench.trial.components[g]
    skewed = bench.third_moments
    if g == 0:
        fokker_planck.begin(bench.programme)
    _begin_with_noise(bench, after)
    gram_charlier.advance(bench.parts.components[g], bench.step, after, bench.n, bench.tensors)
    if not skewed:
        gram_charlier.keep_first_order(bench.step, after, bench.n)
    if updates_weights:
        curvature = bench.step.curvature
        fokker_planck.add_error(
            bench.programme, bench.parts, g, curvature, skewed, bench.n, bench.tensors
        )
    if g == COMPONENTS - 1:
        fokker_planck.solve(bench.programme, bench.parts, bench.trial, bench.n, bench.tensors)
        copy(bench.parts, bench.trial)


def update_part(bench: Bench, g: int, m: int) -> None:
    """Update one component. The caller takes each in turn."""
    prior = bench.parts.components[g]
    posterior = bench.trial.components[g]
    posterior.weight = prior.weight
    squared = _kalman(bench, prior.gaussian, posterior.gaussian, m)
    likelihood = gram_charlier.finish_update(prior, posterior, squared, bench.n, bench.tensors)
    bench.log_likelihoods[g] = likelihood
    if g == COMPONENTS - 1:
        mixture.update_weights(bench.trial, bench.log_likelihoods)
        copy(bench.parts, bench.trial)
