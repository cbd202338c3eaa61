"""A Gaussian is held in square-root form.

The covariance is the sum of the outer products of the rows of an upper triangular factor,
P = R'R. Each row is thus a one-sigma deviation of the state, and P cannot lose definiteness.
Routines work on the first `n` states.
"""

import math
from typing import Annotated, NamedTuple

from ..build import BUILD
from ..state_table import STATES
from ..subset import Array, Record, Unshared

MAX_READINGS = 3
LARGEST_VALUE = 1e30
# A state that is renewed is said to gain this variance.
RENEWED = LARGEST_VALUE

# A triangular factor's later rows are worked on from this column. Two fixed lengths compile to
# faster code than one for each row.
LATER_STATES = (STATES - 3) // 2

Vector = Annotated[Array[float], STATES]
Matrix = Annotated[Array[Vector], STATES]


class Gaussian(Record):
    mean: Vector
    factor: Matrix
    if BUILD.smoothing:
        # Each state has gained this variance since the last prediction.
        added: Vector


class Shape(NamedTuple):
    """Both moments are standardised, so they have no unit. A Gaussian's are 0 and 3."""

    skewness: float
    kurtosis: float


GAUSSIAN_SHAPE = Shape(0.0, 3.0)


class Linearised(Record):
    """These readings are linear in the state, and scaled so that their noise is white N(0, 1)."""

    count: int
    innovation: Annotated[Array[float], MAX_READINGS]
    partials: Annotated[Array[Vector], MAX_READINGS]


def inner(a: Array[float], b: Array[float], n: int) -> float:
    total = 0.0
    for j in range(n):
        total += a[j] * b[j]
    return total


def fill(items: Array[float], n: int, value: float) -> None:
    for j in range(n):
        items[j] = value


def assign(target: Array[float], source: Array[float], n: int) -> None:
    for j in range(n):
        target[j] = source[j]


def accumulate(target: Unshared, scale: float, source: Array[float], n: int) -> None:
    for j in range(n):
        target[j] += scale * source[j]


def rescale(items: Array[float], scale: float, n: int) -> None:
    for j in range(n):
        items[j] *= scale


def whiten(factor: Array[Vector], deviation: Array[float], n: int) -> None:
    """Solve R'u = deviation in place: how much of each row the deviation holds."""
    for k in range(n):
        deviation[k] /= factor[k][k]
        for j in range(k + 1, n):
            deviation[j] -= deviation[k] * factor[k][j]


def log_volume_ratio(first: Gaussian, second: Gaussian, n: int) -> float:
    """Return the logarithm of the ratio of the factors' determinants."""
    ratio = 1.0
    for k in range(n):
        ratio *= first.factor[k][k] / second.factor[k][k]
    return math.log(ratio)


def is_sound(gaussian: Gaussian, n: int) -> bool:
    """Say whether everything is finite, and the covariance has full rank."""
    for i in range(n):
        row = gaussian.factor[i]
        size = abs(gaussian.mean[i]) + inner(row, row, n)
        if not (size < LARGEST_VALUE and row[i] > 0.0):
            return False
    return True


def rotate_rows(kept: Unshared, cleared: Unshared, c: float, s: float, n: int) -> None:
    for j in range(n):
        a = kept[j]
        b = cleared[j]
        kept[j] = c * a + s * b
        cleared[j] = c * b - s * a


def absorb(factor: Array[Vector], row: Array[float], n: int) -> None:
    """Add the outer product of a row to the covariance, and spoil the row.

    This rank-one update is one sweep of a QR factorisation by Givens rotations: absorbing the
    rows of a matrix into a zero factor gives its R.
    """
    for k in range(n):
        if row[k] != 0.0:
            length = math.sqrt(factor[k][k] ** 2 + row[k] ** 2)
            if length > 0.0:
                rotate_rows(factor[k], row, factor[k][k] / length, row[k] / length, n)
            row[k] = 0.0


def loosen(gaussian: Gaussian, state: int, sigma: float, row: Array[float]) -> None:
    """Add an independent noise to one state. `row` is scratch space."""
    fill(row, STATES, 0.0)
    row[state] = sigma
    absorb(gaussian.factor, row, STATES)
    if BUILD.smoothing:
        gaussian.added[state] += sigma**2


def renew(gaussian: Gaussian, state: int, mean: float, sigma: float, row: Array[float]) -> None:
    """Make one state independent of the others, whose own distribution stays as it is."""
    for k in range(state + 1):
        gaussian.factor[k][state] = 0.0
    assign(row, gaussian.factor[state], STATES)
    fill(gaussian.factor[state], STATES, 0.0)
    absorb(gaussian.factor, row, STATES)
    gaussian.factor[state][state] = sigma
    gaussian.mean[state] = mean
    if BUILD.smoothing:
        gaussian.added[state] = RENEWED


def add_from(target: Unshared, scale: float, source: Array[float], first: int, n: int) -> None:
    """`first` is 0 or LATER_STATES. A loop from either would compile to slow, masked stores."""
    if first == 0:
        accumulate(target, scale, source, n)
    else:
        for j in range(LATER_STATES, n):
            target[j] += scale * source[j]


def _reflect(
    kept: Unshared, rows: Array[Vector], count: int, k: int, pivot: Unshared, first: int, n: int
) -> None:
    """Move column k of the rows into the kept one. All are zero before column `first`."""
    for j in range(first, n):
        pivot[j] = 0.0
    for i in range(count):
        add_from(pivot, rows[i][k], rows[i], first, n)
    diagonal = kept[k]
    length = math.sqrt(diagonal**2 + pivot[k])
    if length == 0.0:
        return
    inverse = 1.0 / length
    share = 1.0 / (diagonal + length)
    for j in range(first, n):
        reflected = inverse * (diagonal * kept[j] + pivot[j])
        pivot[j] = share * (kept[j] + reflected)
        kept[j] = reflected
    # Rounding must leave nothing below the diagonal.
    pivot[k] = 1.0
    for i in range(count):
        add_from(rows[i], -rows[i][k], pivot, first, n)


def absorb_rows(
    factor: Array[Vector], rows: Array[Vector], full: int, pivot: Array[float], n: int
) -> None:
    """Absorb n rows at once, by one of Householder's reflections for each column, and spoil them.

    After the first `full` rows, each is zero before its diagonal. `pivot` is scratch space.
    """
    for k in range(n):
        if k < LATER_STATES:
            _reflect(factor[k], rows, max(k + 1, full), k, pivot, 0, n)
        else:
            _reflect(factor[k], rows, max(k + 1, full), k, pivot, LATER_STATES, n)


def distance_of(gaussian: Gaussian, partials: Array[float], innovation: float, n: int) -> float:
    """Return the Mahalanobis distance of one reading, whose noise is N(0, 1)."""
    variance = 1.0
    for k in range(n):
        variance += inner(partials, gaussian.factor[k], n) ** 2
    return abs(innovation) / math.sqrt(variance)


def _narrow_row(
    row: Unshared, gain: Unshared, spread: float, c: float, s: float, first: int, n: int
) -> None:
    for j in range(first, n):
        before = row[j]
        row[j] = c * before - s * gain[j]
        gain[j] += spread * before


def condition(
    posterior: Gaussian, readings: Linearised, prior_mean: Array[float], gain: Array[float], n: int
) -> float:
    """Apply the Kalman update a reading at a time, in the triangular form of Carlson (1973).

    `posterior` enters as the prior, and `gain` is scratch space. Return the squared Mahalanobis
    distance of the innovations.
    """
    distance_squared = 0.0
    for m in range(readings.count):
        partials = readings.partials[m]
        innovation = readings.innovation[m]
        for j in range(n):
            innovation -= partials[j] * (posterior.mean[j] - prior_mean[j])
        fill(gain, n, 0.0)
        variance = 1.0
        # The rows go from the bottom up, so that the factor stays triangular.
        for k in range(n - 1, -1, -1):
            row = posterior.factor[k]
            spread = 0.0
            for j in range(k, n):
                spread += partials[j] * row[j]
            if spread != 0.0:
                wider = variance + spread**2
                inverse = 1.0 / math.sqrt(variance * wider)
                c = variance * inverse
                if k < LATER_STATES:
                    _narrow_row(row, gain, spread, c, spread * inverse, 0, n)
                else:
                    _narrow_row(row, gain, spread, c, spread * inverse, LATER_STATES, n)
                variance = wider
        weight = innovation / variance
        accumulate(posterior.mean, weight, gain, n)
        distance_squared += weight * innovation
    return distance_squared


def log_volume(gaussian: Gaussian, n: int) -> float:
    """Return the logarithm of the factor's determinant."""
    total = 0.0
    for k in range(n):
        total += math.log(gaussian.factor[k][k])
    return total
