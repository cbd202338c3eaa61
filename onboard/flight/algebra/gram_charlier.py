"""The Culver filter predicts and updates one third-order Gram-Charlier density.

Equations are those of Gilani, Mihaylova and Bhutta, "Mixture Culver Filter for Space Object
Orbit Determination". With x = mean + R'u, the density is N(u) (1 + T:He3(u)/6), eq. 9. The third
moments T are of the normalised u, so they have no units. They cover its first six components,
which alone make up the first six states; given those, the other states are Gaussian.
"""

import math
from typing import Annotated

from ..subset import Array, Record, Unshared, clear
from . import cubic
from .cubic import CUBE_SIZE, FACE, UNIQUE_SIZE, Cube, Expectation, Square, at
from .gaussian import (
    Gaussian,
    Matrix,
    Vector,
    absorb_rows,
    accumulate,
    assign,
    fill,
    inner,
    log_volume_ratio,
    rescale,
    whiten,
)
from .symmetry_table import SKEWED, TRIPLES

# The series can be negative, and is no guide where it comes near that.
LEAST_SERIES = 0.05
LEAST_VARIANCE = 0.05
# Beyond this norm of T, the series is negative within three sigmas.
LARGEST_SKEW = 1.0


class Component(Record):
    weight: float
    gaussian: Gaussian
    third: Annotated[Array[float], UNIQUE_SIZE]


class Expansion(Record):
    """An expansion is a step of the dynamics, to second order in a component's u."""

    end: Vector
    slopes: Matrix
    # Entry (a, b, l) is the second derivative of state l in u[a] and u[b].
    curvature: Cube


class Tensors(Record):
    """The predict and update steps use these tensors as scratch space."""

    cube: Cube
    spare: Cube
    bend: Cube
    matrix: Square
    excess: Square
    expectation: Expectation
    offset: Vector
    row: Vector
    rows: Matrix


def skewed_count(n: int) -> int:
    return min(n, SKEWED)


def normalise(frame: Gaussian, deviation: Array[float], n: int, u: Array[float]) -> None:
    """Find the first six components of the u that gives this deviation."""
    fill(u, SKEWED, 0.0)
    assign(u, deviation, skewed_count(n))
    whiten(frame.factor, u, skewed_count(n))


def normalise_rows(frame: Gaussian, rows: Array[Vector], n: int, matrix: Array[Vector]) -> None:
    for a in range(SKEWED):
        fill(matrix[a], SKEWED, 0.0)
        if a < n:
            normalise(frame, rows[a], n, matrix[a])


def normalise_offset(frame: Gaussian, place: Array[float], n: int, work: Tensors) -> None:
    """Put the u of a place into `work.offset`."""
    assign(work.row, place, n)
    accumulate(work.row, -1.0, frame.mean, n)
    normalise(frame, work.row, n, work.offset)


def _bound_third(component: Component) -> None:
    """Keep the third moments to where the series is still a density."""
    squares = cubic.squared_unique(component.third)
    if squares > LARGEST_SKEW**2:
        rescale(component.third, LARGEST_SKEW / math.sqrt(squares), UNIQUE_SIZE)


def store_third(cube: Array[float], component: Component) -> None:
    cubic.symmetrise(cube, component.third)
    _bound_third(component)


def _bend_slope(slope: Unshared, a: int, third: Array[float], curvature: Array[float]) -> None:
    """Add to a slope the part of the curvature that the third moments correlate with it."""
    for rest in range(FACE):
        share = 0.5 * third[a * FACE + rest]
        for i in range(SKEWED):
            slope[i] += share * curvature[rest * SKEWED + i]


def _advance_gaussian(step: Expansion, after: Gaussian, n: int, work: Tensors) -> None:
    """Predict the mean and the covariance by eqs. 13 and 14."""
    assign(after.mean, step.end, n)
    for a in range(n):
        assign(work.rows[a], step.slopes[a], n)
        if a < SKEWED:
            _bend_slope(work.rows[a], a, work.cube, step.curvature)
            for i in range(skewed_count(n)):
                after.mean[i] += 0.5 * step.curvature[at(a, a, i)]
    absorb_rows(after.factor, work.rows, n, work.row, n)


def _invert_factor(factor: Array[Vector], n: int, matrix: Array[Vector]) -> None:
    """Compute the matrix that `whiten` applies to the first n of six components."""
    for a in range(SKEWED):
        fill(matrix[a], SKEWED, 0.0)
        matrix[a][a] = 1.0
        whiten(factor, matrix[a], n)


def advance(before: Component, step: Expansion, after: Component, n: int, work: Tensors) -> None:
    """Predict the moments over a step by eqs. 13 to 15. `after` enters as the step's noise.

    The curvature is left in terms of the earlier u, which the weights' update needs.
    """
    after.weight = before.weight
    cubic.expand(before.third, work.cube)
    _advance_gaussian(step, after.gaussian, n, work)
    normalise_rows(after.gaussian, step.slopes, n, work.matrix)
    _invert_factor(after.gaussian.factor, skewed_count(n), work.excess)
    cubic.turn(work.cube, work.matrix, work.spare)
    cubic.map_last(step.curvature, work.excess, work.bend)
    accumulate(work.spare, 3.0, work.bend, CUBE_SIZE)
    cubic.turn(work.spare, work.matrix, work.cube)
    cubic.turn(work.cube, work.matrix, work.spare)
    store_third(work.spare, after)
    cubic.transpose(work.matrix)
    cubic.map_last(work.bend, work.matrix, step.curvature)


def carry_third(
    source: Component, slopes: Array[Vector], target: Component, n: int, work: Tensors
) -> None:
    """Give a component the third moments of another, whose u moves the state by these slopes."""
    normalise_rows(target.gaussian, slopes, n, work.matrix)
    cubic.expand(source.third, work.cube)
    cubic.transform(work.cube, work.matrix, work.spare)
    cubic.pick(work.spare, target.third)
    _bound_third(target)


def keep_first_order(step: Expansion, after: Component, n: int) -> None:
    """Make an advanced Gaussian the EKF's, with no third moments and no shift of its mean."""
    assign(after.gaussian.mean, step.end, n)
    fill(after.third, UNIQUE_SIZE, 0.0)


def _factorise(covariance: Array[Vector]) -> bool:
    """Find Cholesky's upper factor in place, unless a variance is too small to believe."""
    for k in range(SKEWED):
        row = covariance[k]
        if not row[k] > LEAST_VARIANCE:
            return False
        fill(row, k, 0.0)
        rescale(row, 1.0 / math.sqrt(row[k]), SKEWED)
        for i in range(k + 1, SKEWED):
            accumulate(covariance[i], -row[i], row, SKEWED)
    return True


def _posterior_gaussian(work: Tensors, series: float) -> None:
    """Put eq. 42's mean into `offset` and its covariance into `excess`, in the posterior's u."""
    for i in range(SKEWED):
        work.offset[i] = inner(work.matrix[i], work.expectation.gradient, SKEWED) / series
        for a in range(SKEWED):
            work.row[a] = inner(work.expectation.hessian[a], work.matrix[i], SKEWED) / series
        for j in range(SKEWED):
            work.excess[i][j] = inner(work.matrix[j], work.row, SKEWED)
    for i in range(SKEWED):
        accumulate(work.excess[i], -work.offset[i], work.offset, SKEWED)
        work.excess[i][i] += 1.0


def _posterior_third(work: Tensors, series: float, third: Unshared) -> None:
    """Find eq. 42's third moments in the corrected u, once `excess` holds the covariance's factor.

    The two changes of axes are composed, so that the prior's tensor is mapped only once.
    """
    whitening = work.expectation.hessian
    _invert_factor(work.excess, SKEWED, whitening)
    cubic.transpose(work.matrix)
    for a in range(SKEWED):
        cubic.map_vector(work.matrix[a], whitening, work.excess[a])
    cubic.transform(work.cube, work.excess, work.spare)
    cubic.pick(work.spare, third)
    shift = work.row
    cubic.map_vector(work.offset, whitening, shift)
    # The moments are central, so the mean's shift comes in with the change of the covariance.
    change = work.matrix
    cubic.gram(whitening, 1.0, change)
    for a in range(SKEWED):
        change[a][a] -= 1.0
    scale = 1.0 / series
    for i in range(UNIQUE_SIZE):
        a = TRIPLES[i].a
        b = TRIPLES[i].b
        c = TRIPLES[i].c
        pull = change[a][b] * shift[c] + change[b][c] * shift[a] + change[a][c] * shift[b]
        third[i] = scale * third[i] + pull - shift[a] * shift[b] * shift[c]


def correct(prior: Component, posterior: Component, n: int, work: Tensors) -> float:
    """Apply Culver's measurement update. The posterior enters as the Kalman filter's.

    Return 1 + V of eq. 35: the factor by which the third moments change the likelihood.
    """
    gaussian = posterior.gaussian
    fill(posterior.third, UNIQUE_SIZE, 0.0)
    cubic.expand(prior.third, work.cube)
    normalise_offset(prior.gaussian, gaussian.mean, n, work)
    normalise_rows(prior.gaussian, gaussian.factor, n, work.matrix)
    cubic.gram(work.matrix, 1.0, work.excess)
    for a in range(SKEWED):
        work.excess[a][a] -= 1.0
    clear(work.expectation)
    cubic.expect(work.cube, work.offset, work.excess, work.expectation)
    series = 1.0 + work.expectation.value
    if not series > LEAST_SERIES:
        return LEAST_SERIES
    _posterior_gaussian(work, series)
    if not _factorise(work.excess):
        return series
    for i in range(skewed_count(n)):
        accumulate(gaussian.mean, work.offset[i], gaussian.factor[i], n)
        rescale(gaussian.factor[i], work.excess[i][i], n)
        for j in range(i + 1, skewed_count(n)):
            accumulate(gaussian.factor[i], work.excess[i][j], gaussian.factor[j], n)
    _posterior_third(work, series, posterior.third)
    _bound_third(posterior)
    return series


def finish_update(
    prior: Component, posterior: Component, squared: float, n: int, work: Tensors
) -> float:
    """Correct a Kalman update of this squared distance. Return its log likelihood, eq. 43."""
    narrowing = log_volume_ratio(posterior.gaussian, prior.gaussian, n)
    series = correct(prior, posterior, n, work)
    return narrowing - 0.5 * squared + math.log(series)
