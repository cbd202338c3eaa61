"""w-HOUSE is the higher-order unscented estimator, here in square-root form.

Equations are those of Yang, "Square-Root Higher-Order Unscented Estimators for Robust Orbit
Determination". A caller spreads the points, passes each through its model, and then collects
them or conditions on them. Points are held as deviations from the centre one, which comes last.
They are padded with zeros, and worked on whole, since a fixed length compiles to faster code.

A linear model keeps the two points of an axis on one line. They can then be folded into one, which
gives the same moments for half the work.
"""

import math
from typing import Annotated

from ..state_table import STATES
from ..subset import Array, Record, Unshared, clear
from .gaussian import (
    LATER_STATES,
    Gaussian,
    Shape,
    Vector,
    accumulate,
    add_from,
    assign,
    fill,
    inner,
    whiten,
)

MAX_NOISES = STATES - 3
MAX_POINTS = 2 * (STATES + MAX_NOISES) + 1

PerPoint = Annotated[Array[float], MAX_POINTS]
Cloud = Annotated[Array[Vector], MAX_POINTS]


class Moments(Record):
    gaussian: Gaussian
    # These are the normalised state's, with one value for each row of the factor.
    skewness: Vector
    kurtosis: Vector


class SigmaPoints(Record):
    # This is the centre point's index. Points 2k and 2k + 1 lie on axis k: states, then noises.
    centre: int
    # Point k then stands for both.
    is_folded: bool
    weights: PerPoint
    # A point has these weights in the third and the fourth moments.
    third_weights: PerPoint
    fourth_weights: PerPoint
    # Each point lies this many sigmas along its axis.
    offsets: PerPoint
    # The caller's models fill these.
    states: Cloud
    readings: Cloud
    # The rest is scratch space.
    scales: Vector
    innovation: Gaussian
    row: Vector


def _place_pair(points: SigmaPoints, axis: int, shape: Shape, floor: float) -> float:
    """Place two points by eqs. 49 to 51, with eq. 22's kurtosis floor. Return their weight."""
    kurtosis = max(shape.kurtosis, floor + shape.skewness**2)
    root = math.sqrt(4.0 * kurtosis - 3.0 * shape.skewness**2)
    alpha = 0.5 * (root + shape.skewness)
    beta = 0.5 * (root - shape.skewness)
    points.offsets[2 * axis] = alpha
    points.offsets[2 * axis + 1] = -beta
    points.weights[2 * axis] = 1.0 / (alpha * root)
    points.weights[2 * axis + 1] = 1.0 / (beta * root)
    return 1.0 / (alpha * beta)


def _place_all(points: SigmaPoints, moments: Moments, n: int, noise: Shape, floor: float) -> float:
    """Place every pair of points, and return the weight that is left for the centre."""
    centre_weight = 1.0
    for axis in range(points.centre // 2):
        shape = Shape(moments.skewness[axis], moments.kurtosis[axis]) if axis < n else noise
        weight = _place_pair(points, axis, shape, floor)
        centre_weight -= weight
    return centre_weight


def place(
    points: SigmaPoints, moments: Moments, n: int, noises: int, noise: Shape, threshold: float
) -> None:
    """Place points that have four moments of n states and of some independent unit noises.

    The centre weight may be negative. Only where it falls below the threshold, w, are the
    smaller kurtoses raised until it is not.
    """
    axes = n + noises
    points.centre = 2 * axes
    points.is_folded = False
    # No distribution has a kurtosis below one plus its skewness squared.
    centre_weight = _place_all(points, moments, n, noise, 1.0)
    if centre_weight < threshold:
        centre_weight = _place_all(points, moments, n, noise, float(axes))
    points.weights[points.centre] = centre_weight
    assign(points.third_weights, points.weights, points.centre + 1)
    assign(points.fourth_weights, points.weights, points.centre + 1)


def fold(points: SigmaPoints) -> None:
    points.centre //= 2
    points.is_folded = True
    for axis in range(points.centre):
        alpha = points.offsets[2 * axis]
        beta = -points.offsets[2 * axis + 1]
        points.offsets[axis] = 1.0
        points.weights[axis] = 1.0
        points.third_weights[axis] = alpha - beta
        points.fourth_weights[axis] = (alpha - beta) ** 2 + alpha * beta


def axis_of(points: SigmaPoints, point: int) -> int:
    return point if points.is_folded else point // 2


def first_on(points: SigmaPoints, axis: int) -> int:
    return axis if points.is_folded else 2 * axis


def lay_out(points: SigmaPoints, factor: Array[Vector], n: int) -> None:
    """Give the placed points their states, and no readings."""
    for point in range(points.centre + 1):
        fill(points.states[point], STATES, 0.0)
        fill(points.readings[point], STATES, 0.0)
    for point in range(first_on(points, n)):
        accumulate(points.states[point], points.offsets[point], factor[axis_of(points, point)], n)


def spread(
    points: SigmaPoints, moments: Moments, n: int, noises: int, noise: Shape, threshold: float
) -> None:
    place(points, moments, n, noises, noise, threshold)
    lay_out(points, moments.gaussian.factor, n)


def _regress(
    points: SigmaPoints, cloud: Array[Vector], on: Array[Vector], k: int, first: int, sums: Unshared
) -> None:
    """Find the mean products of a cloud's entries, from the first given, with another's entry k."""
    for j in range(first, STATES):
        sums[j] = 0.0
    for point in range(points.centre + 1):
        add_from(sums, points.weights[point] * on[point][k], cloud[point], first, STATES)


def _take_out(
    points: SigmaPoints,
    cloud: Array[Vector],
    on: Array[Vector],
    k: int,
    first: int,
    slopes: Unshared,
) -> None:
    """Take from each point of a cloud what these slopes on another's entry k account for."""
    for point in range(points.centre + 1):
        add_from(cloud[point], -on[point][k], slopes, first, STATES)


def _centre(points: SigmaPoints, cloud: Array[Vector], mean: Unshared) -> None:
    for point in range(points.centre + 1):
        accumulate(mean, points.weights[point], cloud[point], STATES)
    for point in range(points.centre + 1):
        accumulate(cloud[point], -1.0, mean, STATES)


def _separate(
    points: SigmaPoints, cloud: Array[Vector], k: int, first: int, row: Array[float]
) -> bool:
    """Make the cloud's later entries independent of entry k, and write that row of its factor."""
    slopes = points.row
    _regress(points, cloud, cloud, k, first, slopes)
    if not slopes[k] > 0.0:
        return False
    inverse = 1.0 / math.sqrt(slopes[k])
    points.scales[k] = inverse
    for j in range(first, STATES):
        row[j] = inverse * slopes[j] if j >= k else 0.0
        slopes[j] = inverse * row[j] if j > k else 0.0
    _take_out(points, cloud, cloud, k, first, slopes)
    return True


def _scale_each(items: Unshared, scales: Array[float], n: int) -> None:
    for k in range(n):
        items[k] *= scales[k]


def _standardise(points: SigmaPoints, cloud: Array[Vector], result: Gaussian, n: int) -> bool:
    """Find a cloud's mean and factor (eqs. 52 and 53), and normalise it in place (eq. 54).

    This is modified Gram-Schmidt, with the points' weights in its inner product. A negative
    weight thus needs no downdate of its own, and it fails where no covariance would be left.
    """
    clear(result)
    if not points.is_folded:
        _centre(points, cloud, result.mean)
    for k in range(n):
        if k < LATER_STATES:
            is_sound = _separate(points, cloud, k, 0, result.factor[k])
        else:
            is_sound = _separate(points, cloud, k, LATER_STATES, result.factor[k])
        if not is_sound:
            return False
    for point in range(points.centre + 1):
        _scale_each(cloud[point], points.scales, n)
    return True


def _sum_powers(points: SigmaPoints, third: Unshared, fourth: Unshared, n: int) -> None:
    fill(third, n, 0.0)
    fill(fourth, n, 0.0)
    for point in range(points.centre + 1):
        normalised = points.states[point]
        third_weight = points.third_weights[point]
        fourth_weight = points.fourth_weights[point]
        for k in range(n):
            cube = normalised[k] ** 3
            third[k] += third_weight * cube
            fourth[k] += fourth_weight * cube * normalised[k]


def collect(points: SigmaPoints, centre: Array[float], moments: Moments, n: int) -> bool:
    """Find the states' four moments (eqs. 25, 29 and 30), given where the centre point went."""
    if not _standardise(points, points.states, moments.gaussian, n):
        return False
    accumulate(moments.gaussian.mean, 1.0, centre, n)
    _sum_powers(points, moments.skewness, moments.kurtosis, n)
    return True


def condition_points(
    points: SigmaPoints, innovation: Array[float], m: int, mean: Array[float], n: int
) -> float:
    """Update by eqs. 55 to 58, given the measurement less the centre point's readings.

    The mean moves by the gain times the innovation, and each point by the gain times its own
    readings, so that `collect` gives the posterior's moments. Return the innovation's squared
    Mahalanobis distance, or -1 if its covariance is not positive.
    """
    if not _standardise(points, points.readings, points.innovation, m):
        return -1.0
    accumulate(innovation, -1.0, points.innovation.mean, m)
    whiten(points.innovation.factor, innovation, m)
    gain = points.row
    for k in range(m):
        _regress(points, points.states, points.readings, k, 0, gain)
        _take_out(points, points.states, points.readings, k, 0, gain)
        accumulate(mean, innovation[k], gain, n)
    return inner(innovation, innovation, m)


def marginal(moments: Moments, direction: Array[float], n: int) -> Shape:
    """Return the shape of a combination of n states, taking the normalised ones as independent."""
    variance = 0.0
    third = 0.0
    fourth = 0.0
    for k in range(n):
        loading = inner(moments.gaussian.factor[k], direction, n)
        variance += loading**2
        third += loading**3 * moments.skewness[k]
        fourth += (loading**2) ** 2 * (moments.kurtosis[k] - 3.0)
    return Shape(third / (variance * math.sqrt(variance)), 3.0 + fourth / variance**2)
