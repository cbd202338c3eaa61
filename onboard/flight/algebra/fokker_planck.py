"""The mixture's weights change between measurements by eqs. 16 to 32 of the Mixture Culver Filter.

The moment equations leave out a little of what a step does to each component's density. The
weights change so as to make up for the sum of those errors, in the least-squares sense. The
integrals are over the first six states, in closed form, and like the paper's they keep the first
order in the third moments.
"""

import math
from typing import Annotated

from ..subset import Array, Record, copy
from . import cubic
from .cubic import CUBE_SIZE, UNIQUE_SIZE, Expectation, Square, at
from .gaussian import Gaussian, Vector, absorb, assign, fill, inner
from .gram_charlier import Component, Tensors, normalise_offset, normalise_rows, skewed_count
from .mixture import COMPONENTS, Mixture
from .symmetry_table import SKEWED

# An error that is smaller than this share of its density is not worth its integrals.
NEGLIGIBLE_ERROR = 1e-7

# The last term of eq. 31, made free of units, holds the weights back where components are alike.
DAMPING = 1e-3
SWEEPS = 20

Weights = Annotated[Array[float], COMPONENTS]


class Programme(Record):
    """The quadratic programme minimises d'Md/2 - d'b over the change d of the weights."""

    active: bool
    overlaps: Annotated[Array[Weights], COMPONENTS]
    errors: Weights
    # The rest is scratch space.
    both: Gaussian
    bend_unique: Annotated[Array[float], UNIQUE_SIZE]
    bend_expectation: Expectation
    skew_hessian: Square


def _multiply(
    programme: Programme, mixture: Mixture, own: Component, other: Component, n: int, work: Tensors
) -> float:
    """Integrate the product of two components' Gaussians, and leave it in the first one's u.

    Its mean is in `work.offset` and its covariance is I + `work.excess`. The integral is in
    units of the mixture's first component.
    """
    count = skewed_count(n)
    both = programme.both
    copy(both, own.gaussian)
    for k in range(count):
        assign(work.row, other.gaussian.factor[k], count)
        absorb(both.factor, work.row, count)
    normalise_offset(both, other.gaussian.mean, n, work)
    normalise_rows(both, own.gaussian.factor, n, work.matrix)
    integral = math.exp(-0.5 * inner(work.offset, work.offset, SKEWED))
    for k in range(count):
        integral *= mixture.components[0].gaussian.factor[k][k] / both.factor[k][k]
    assign(work.row, work.offset, SKEWED)
    for a in range(SKEWED):
        work.offset[a] = inner(work.matrix[a], work.row, SKEWED)
    cubic.transpose(work.matrix)
    cubic.gram(work.matrix, -1.0, work.excess)
    return integral


def _times_excess(matrix: Array[Vector], work: Tensors, product: Array[Vector]) -> None:
    for a in range(SKEWED):
        for b in range(SKEWED):
            product[a][b] = inner(matrix[a], work.excess[b], SKEWED)


def _skewed_error(
    programme: Programme, own: Component, curvature: Array[float], work: Tensors
) -> float:
    """Return the product's mean of K T He6/12 + K T He4/2, which eqs. 13 to 15 leave out.

    K is the curvature. Isserlis' theorem gives the mean, with `excess` in a covariance's place.
    """
    mean = work.offset
    skew = work.expectation
    bend = programme.bend_expectation
    cubic.expand(own.third, work.cube)
    cubic.expect(work.cube, mean, work.excess, skew)
    _times_excess(skew.hessian, work, programme.skew_hessian)
    _times_excess(bend.hessian, work, work.matrix)
    cubic.turn(work.cube, work.excess, work.spare)
    cubic.turn(work.spare, work.excess, work.cube)
    cubic.turn(work.cube, work.excess, work.spare)
    sixth = bend.value * skew.value + inner(work.bend, work.spare, CUBE_SIZE) / 6.0
    fourth = 0.0
    for a in range(SKEWED):
        sixth += bend.gradient[a] * inner(work.excess[a], skew.gradient, SKEWED)
        for b in range(SKEWED):
            sixth += 0.5 * work.matrix[a][b] * programme.skew_hessian[b][a]
            for i in range(SKEWED):
                fourth += curvature[at(a, b, i)] * (
                    (mean[a] * mean[i] + work.excess[a][i]) * skew.gradient[b]
                    + mean[a] * programme.skew_hessian[b][i]
                    + mean[i] * programme.skew_hessian[b][a]
                    + work.cube[at(b, a, i)]
                )
    return 3.0 * sixth + fourth


def begin(programme: Programme) -> None:
    programme.active = False
    fill(programme.errors, COMPONENTS, 0.0)


def add_error(
    programme: Programme,
    mixture: Mixture,
    g: int,
    curvature: Array[float],
    skewed: bool,
    n: int,
    work: Tensors,
) -> None:
    """Add a column of N (eq. 32), for a component as it was before a step of this curvature.

    Where third moments are not carried, the error is the third moments that the step makes.
    """
    own = mixture.components[g]
    skew_squared = inner(own.third, own.third, UNIQUE_SIZE) if skewed else 1.0
    if cubic.squared_size(curvature) * skew_squared < NEGLIGIBLE_ERROR**2:
        return
    programme.active = True
    cubic.symmetrise(curvature, programme.bend_unique)
    cubic.expand(programme.bend_unique, work.bend)
    for other in range(COMPONENTS):
        integral = _multiply(programme, mixture, own, mixture.components[other], n, work)
        cubic.expect(work.bend, work.offset, work.excess, programme.bend_expectation)
        error = 3.0 * programme.bend_expectation.value
        if skewed:
            error = _skewed_error(programme, own, curvature, work)
        programme.errors[other] += own.weight * integral * error


def _find_overlaps(programme: Programme, mixture: Mixture, n: int, work: Tensors) -> None:
    """Compute the matrix M of eq. 32, as in eq. 55."""
    for g in range(COMPONENTS):
        fill(programme.overlaps[g], COMPONENTS, 0.0)
    for g in range(COMPONENTS):
        own = mixture.components[g]
        cubic.expand(own.third, work.cube)
        for other in range(COMPONENTS):
            integral = _multiply(programme, mixture, own, mixture.components[other], n, work)
            cubic.expect(work.cube, work.offset, work.excess, work.expectation)
            half = integral * (0.5 + work.expectation.value)
            programme.overlaps[g][other] += half
            programme.overlaps[other][g] += half
    for g in range(COMPONENTS):
        programme.overlaps[g][g] *= 1.0 + DAMPING


def solve(programme: Programme, before: Mixture, after: Mixture, n: int, work: Tensors) -> None:
    """Solve eq. 31 by moving weight between pairs of components. Every iterate is a mixture."""
    if not programme.active:
        return
    _find_overlaps(programme, before, n, work)
    overlaps = programme.overlaps
    for _ in range(SWEEPS):
        for g in range(COMPONENTS):
            for other in range(g):
                gaining = after.components[g]
                losing = after.components[other]
                stiffness = overlaps[g][g] + overlaps[other][other] - 2.0 * overlaps[g][other]
                if stiffness > 0.0:
                    wanted = (programme.errors[g] - programme.errors[other]) / stiffness
                    moved = max(-gaining.weight, min(wanted, losing.weight))
                    gaining.weight += moved
                    losing.weight -= moved
                    for k in range(COMPONENTS):
                        programme.errors[k] -= moved * (overlaps[k][g] - overlaps[k][other])
