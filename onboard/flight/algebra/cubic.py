"""A tensor of three indices over the first six states stands for a cubic.

Fewer states are padded with zeros. A matrix here has one row for each axis that it maps from.
"""

from typing import Annotated

from ..subset import Array, Record, Unshared
from .gaussian import Vector, accumulate, fill, inner
from .symmetry_table import PLACE_OF, SKEWED, TRIPLE_AT, TRIPLES

FACE = SKEWED * SKEWED
CUBE_SIZE = FACE * SKEWED
UNIQUE_SIZE = len(TRIPLES)

Cube = Annotated[Array[float], CUBE_SIZE]
Square = Annotated[Array[Vector], SKEWED]


class Expectation(Record):
    """An expectation holds the mean of a cubic, and of its derivatives."""

    value: float
    gradient: Vector
    hessian: Square


def at(a: int, b: int, c: int) -> int:
    return a * FACE + b * SKEWED + c


def expand(unique: Array[float], cube: Unshared) -> None:
    for place in range(CUBE_SIZE):
        cube[place] = unique[TRIPLE_AT[place]]


def pick(cube: Array[float], unique: Unshared) -> None:
    """Find the unique values of a tensor that is symmetric already."""
    for i in range(UNIQUE_SIZE):
        unique[i] = cube[PLACE_OF[i]]


def symmetrise(cube: Array[float], unique: Unshared) -> None:
    """Find the unique values of a tensor's symmetric part."""
    for i in range(UNIQUE_SIZE):
        a = TRIPLES[i].a
        b = TRIPLES[i].b
        c = TRIPLES[i].c
        even = cube[at(a, b, c)] + cube[at(b, c, a)] + cube[at(c, a, b)]
        odd = cube[at(a, c, b)] + cube[at(b, a, c)] + cube[at(c, b, a)]
        unique[i] = (even + odd) * (1.0 / 6.0)


def squared_unique(unique: Array[float]) -> float:
    """Return a symmetric tensor's sum of squares, from its unique values."""
    squares = 0.0
    for i in range(UNIQUE_SIZE):
        squares += TRIPLES[i].copies * unique[i] ** 2
    return squares


def squared_size(cube: Array[float]) -> float:
    """Return the sum of squares, a row at a time so that no addition waits for another."""
    total = 0.0
    for rest in range(FACE):
        row = 0.0
        for i in range(SKEWED):
            row += cube[rest * SKEWED + i] ** 2
        total += row
    return total


def turn(source: Array[float], matrix: Array[Vector], target: Unshared) -> None:
    """Map the first index by the matrix, and make it the last."""
    for rest in range(FACE):
        for i in range(SKEWED):
            total = source[rest] * matrix[0][i]
            for a in range(1, SKEWED):
                total += source[a * FACE + rest] * matrix[a][i]
            target[rest * SKEWED + i] = total


def map_last(source: Array[float], matrix: Array[Vector], target: Unshared) -> None:
    """Map the last index by the matrix."""
    for rest in range(FACE):
        for i in range(SKEWED):
            total = source[rest * SKEWED] * matrix[0][i]
            for a in range(1, SKEWED):
                total += source[rest * SKEWED + a] * matrix[a][i]
            target[rest * SKEWED + i] = total


def transform(source: Array[float], matrix: Array[Vector], target: Array[float]) -> None:
    """Map all three indices. The source is spoiled."""
    turn(source, matrix, target)
    turn(target, matrix, source)
    turn(source, matrix, target)


def map_vector(vector: Array[float], matrix: Array[Vector], target: Array[float]) -> None:
    fill(target, SKEWED, 0.0)
    for a in range(SKEWED):
        accumulate(target, vector[a], matrix[a], SKEWED)


def gram(rows: Array[Vector], scale: float, product: Array[Vector]) -> None:
    """Compute the scaled sum of the outer products of the rows."""
    for a in range(SKEWED):
        fill(product[a], SKEWED, 0.0)
        for k in range(SKEWED):
            accumulate(product[a], scale * rows[k][a], rows[k], SKEWED)


def transpose(matrix: Array[Vector]) -> None:
    for a in range(SKEWED):
        for b in range(a):
            value = matrix[a][b]
            matrix[a][b] = matrix[b][a]
            matrix[b][a] = value


def expect(
    cube: Array[float], mean: Array[float], excess: Array[Vector], result: Expectation
) -> None:
    """Find the mean of the Hermite cubic T:He3(u)/6, for Gaussian u of covariance I + excess."""
    result.value = 0.0
    for a in range(SKEWED):
        spread = 0.0
        for b in range(SKEWED):
            total = 0.0
            for c in range(SKEWED):
                total += cube[at(a, b, c)] * mean[c]
                spread += cube[at(a, b, c)] * excess[b][c]
            result.hessian[a][b] = total
        bend = inner(result.hessian[a], mean, SKEWED)
        result.gradient[a] = 0.5 * (bend + spread)
        result.value += mean[a] * (bend / 6.0 + 0.5 * spread)


def along(unique: Array[float], u: Array[float]) -> float:
    """Return T:uuu, from the tensor's unique values."""
    total = 0.0
    for i in range(UNIQUE_SIZE):
        triple = TRIPLES[i]
        total += triple.copies * unique[i] * (u[triple.a] * u[triple.b] * u[triple.c])
    return total
