"""A density splits into a fixed number of Gram-Charlier components, which merge again."""

import math
from typing import Annotated

from ..build import BUILD
from ..subset import Array, Record, clear, copy
from . import cubic
from .cubic import CUBE_SIZE, at
from .gaussian import (
    Gaussian,
    Shape,
    Vector,
    absorb,
    absorb_rows,
    accumulate,
    assign,
    fill,
    inner,
    rescale,
)
from .gram_charlier import (
    Component,
    Tensors,
    carry_third,
    normalise_offset,
    normalise_rows,
    skewed_count,
    store_third,
)
from .hermite_table import HERMITE_NODES, HERMITE_WEIGHTS
from .symmetry_table import SKEWED

COMPONENTS = BUILD.mixture_components

# A split puts this share of the variance between the components.
SPLIT_SHARE = 0.5 if COMPONENTS > 1 else 0.0

# The mixture is worn out when its effective size, or that share, has fallen to this much of it.
WORN_SIZE = 0.65
WORN_SHARE = 0.05

# A component that has lost all weight can still win it back.
LEAST_WEIGHT = 1e-12


class Mixture(Record):
    components: Annotated[Array[Component], COMPONENTS]


def take(mixture: Mixture, source: Mixture) -> None:
    """Copy a component at a time, since glibc copies a larger block slowly on some processors."""
    for g in range(COMPONENTS):
        copy(mixture.components[g], source.components[g])


def mean_of(mixture: Mixture, mean: Array[float], n: int) -> None:
    fill(mean, n, 0.0)
    for g in range(COMPONENTS):
        accumulate(mean, mixture.components[g].weight, mixture.components[g].gaussian.mean, n)


def _scale_factor(part: Component, rows: Array[Vector], n: int) -> None:
    root = math.sqrt(part.weight)
    for k in range(n):
        assign(rows[k], part.gaussian.factor[k], n)
        rescale(rows[k], root, n)


def match_gaussian(mixture: Mixture, whole: Gaussian, n: int, work: Tensors) -> None:
    """Compute the mixture's mean and covariance, as each component in turn joins those before."""
    clear(whole)
    mean_of(mixture, whole.mean, n)
    _scale_factor(mixture.components[0], whole.factor, n)
    joined = work.offset
    assign(joined, mixture.components[0].gaussian.mean, n)
    weight = mixture.components[0].weight
    for g in range(1, COMPONENTS):
        part = mixture.components[g]
        _scale_factor(part, work.rows, n)
        absorb_rows(whole.factor, work.rows, 0, work.row, n)
        share = part.weight / max(weight + part.weight, LEAST_WEIGHT**2)
        assign(work.row, part.gaussian.mean, n)
        accumulate(work.row, -1.0, joined, n)
        accumulate(joined, share, work.row, n)
        rescale(work.row, math.sqrt(weight * share), n)
        absorb(whole.factor, work.row, n)
        weight += part.weight


def merge(mixture: Mixture, whole: Component, n: int, work: Tensors, total: Array[float]) -> None:
    """Merge the mixture into one component with its first three moments. `total` is scratch."""
    whole.weight = 1.0
    match_gaussian(mixture, whole.gaussian, n, work)
    fill(total, CUBE_SIZE, 0.0)
    for g in range(COMPONENTS):
        part = mixture.components[g]
        normalise_offset(whole.gaussian, part.gaussian.mean, n, work)
        normalise_rows(whole.gaussian, part.gaussian.factor, n, work.matrix)
        cubic.gram(work.matrix, 3.0, work.excess)
        cubic.expand(part.third, work.cube)
        cubic.transform(work.cube, work.matrix, work.spare)
        for i in range(SKEWED):
            for j in range(SKEWED):
                pull = work.excess[i][j] + work.offset[i] * work.offset[j]
                for k in range(SKEWED):
                    total[at(i, j, k)] += part.weight * (
                        work.spare[at(i, j, k)] + pull * work.offset[k]
                    )
    store_third(total, whole)


def split(
    whole: Component, direction: Array[float], mixture: Mixture, n: int, work: Tensors
) -> None:
    """Narrow a density in one combination of its first six states, and set copies side by side.

    They stand at Gauss-Hermite nodes, so that G of them keep 2G - 1 moments of a Gaussian.
    """
    loadings = work.excess[0]
    axis = work.offset
    for k in range(n):
        loadings[k] = inner(whole.gaussian.factor[k], direction, skewed_count(n))
    rescale(loadings, 1.0 / math.sqrt(inner(loadings, loadings, n)), n)
    fill(axis, n, 0.0)
    for k in range(n):
        accumulate(axis, loadings[k], whole.gaussian.factor[k], n)
    narrow = mixture.components[0]
    clear(narrow)
    for k in range(n):
        assign(work.rows[k], whole.gaussian.factor[k], n)
        accumulate(work.rows[k], (math.sqrt(1.0 - SPLIT_SHARE) - 1.0) * loadings[k], axis, n)
    absorb_rows(narrow.gaussian.factor, work.rows, n, work.row, n)
    carry_third(whole, whole.gaussian.factor, narrow, n, work)
    for g in range(COMPONENTS):
        part = mixture.components[g]
        if g > 0:
            copy(part, narrow)
        part.weight = HERMITE_WEIGHTS[g]
        assign(part.gaussian.mean, whole.gaussian.mean, n)
        accumulate(part.gaussian.mean, math.sqrt(SPLIT_SHARE) * HERMITE_NODES[g], axis, n)


def update_weights(mixture: Mixture, log_likelihoods: Array[float]) -> None:
    """Update the weights by Bayes' rule, eq. 43."""
    largest = log_likelihoods[0]
    for g in range(COMPONENTS):
        largest = max(largest, log_likelihoods[g])
    total = 0.0
    for g in range(COMPONENTS):
        part = mixture.components[g]
        part.weight = max(part.weight, LEAST_WEIGHT) * math.exp(log_likelihoods[g] - largest)
        total += part.weight
    for g in range(COMPONENTS):
        mixture.components[g].weight /= total


def exclude(mixture: Mixture, failed: int) -> bool:
    """Share a component's weight among the others, unless it is most of the whole."""
    rest = 1.0 - mixture.components[failed].weight
    if not rest > 0.5:
        return False
    mixture.components[failed].weight = 0.0
    for g in range(COMPONENTS):
        mixture.components[g].weight /= rest
    return True


def _variance(part: Gaussian, direction: Array[float], count: int) -> float:
    variance = 0.0
    for k in range(count):
        variance += inner(part.factor[k], direction, count) ** 2
    return variance


def _offset(mixture: Mixture, g: int, direction: Array[float], count: int) -> float:
    """Return a component's offset from the mixture's mean, in a combination of the first states."""
    offset = 0.0
    own = mixture.components[g].gaussian
    for other in range(COMPONENTS):
        part = mixture.components[other]
        for k in range(count):
            offset += part.weight * direction[k] * (own.mean[k] - part.gaussian.mean[k])
    return offset


def is_worn(mixture: Mixture, direction: Array[float], n: int) -> bool:
    """Say whether few components carry the weight (eq. 44), or all have drawn together."""
    squares = 0.0
    fresh_squares = 0.0
    between = 0.0
    within = 0.0
    for g in range(COMPONENTS):
        part = mixture.components[g]
        squares += part.weight**2
        fresh_squares += HERMITE_WEIGHTS[g] ** 2
        between += part.weight * _offset(mixture, g, direction, skewed_count(n)) ** 2
        within += part.weight * _variance(part.gaussian, direction, skewed_count(n))
    too_few = WORN_SIZE * squares > fresh_squares
    return too_few or between < WORN_SHARE * SPLIT_SHARE * (between + within)


def marginal(mixture: Mixture, direction: Array[float], n: int, work: Tensors) -> Shape:
    """Return the skewness and kurtosis of a combination of the first six states."""
    count = skewed_count(n)
    second = 0.0
    third = 0.0
    fourth = 0.0
    for g in range(COMPONENTS):
        part = mixture.components[g]
        fill(work.row, SKEWED, 0.0)
        for k in range(count):
            work.row[k] = inner(part.gaussian.factor[k], direction, count)
        variance = inner(work.row, work.row, SKEWED)
        skew = cubic.along(part.third, work.row)
        offset = _offset(mixture, g, direction, count)
        square = offset**2
        second += part.weight * (variance + square)
        third += part.weight * (skew + offset * (3.0 * variance + square))
        fourth += part.weight * (
            3.0 * variance**2 + 4.0 * offset * skew + square * (6.0 * variance + square)
        )
    return Shape(third / (second * math.sqrt(second)), fourth / second**2)
