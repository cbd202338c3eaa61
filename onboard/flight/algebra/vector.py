"""Three-vectors and 3x3 matrices are passed as values."""

import math
from typing import NamedTuple

from ..subset import Array


class Vec3(NamedTuple):
    """A vector has the unit and the reference frame that its holder's name or comment gives."""

    x: float
    y: float
    z: float

    def __add__(self, other: "Vec3") -> "Vec3":  # type: ignore[override]
        return Vec3(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: "Vec3") -> "Vec3":
        return Vec3(self.x - other.x, self.y - other.y, self.z - other.z)

    def __rmul__(self, scale: float) -> "Vec3":  # type: ignore[override]
        return Vec3(scale * self.x, scale * self.y, scale * self.z)


class Mat3(NamedTuple):
    """A matrix is held by rows. The rows of a rotation are the axes that it rotates onto."""

    x: Vec3
    y: Vec3
    z: Vec3

    def __matmul__(self, v: Vec3) -> Vec3:
        return Vec3(dot(self.x, v), dot(self.y, v), dot(self.z, v))


ZERO = Vec3(0.0, 0.0, 0.0)
ONES = Vec3(1.0, 1.0, 1.0)
IDENTITY = Mat3(Vec3(1.0, 0.0, 0.0), Vec3(0.0, 1.0, 0.0), Vec3(0.0, 0.0, 1.0))


def dot(a: Vec3, b: Vec3) -> float:
    return a.x * b.x + a.y * b.y + a.z * b.z


def cross(a: Vec3, b: Vec3) -> Vec3:
    return Vec3(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


def times(a: Vec3, b: Vec3) -> Vec3:
    """Return the product, component by component."""
    return Vec3(a.x * b.x, a.y * b.y, a.z * b.z)


def root(v: Vec3) -> Vec3:
    """Return the square root of each component."""
    return Vec3(math.sqrt(v.x), math.sqrt(v.y), math.sqrt(v.z))


def norm(v: Vec3) -> float:
    return math.sqrt(dot(v, v))


def unit(v: Vec3) -> Vec3:
    return (1.0 / norm(v)) * v


def within(v: Vec3, limit: float) -> bool:
    """Say whether no component exceeds the limit. NaN does."""
    return abs(v.x) <= limit and abs(v.y) <= limit and abs(v.z) <= limit


def component(v: Vec3, axis: int) -> float:
    return v.x if axis == 0 else v.y if axis == 1 else v.z


def row_of(matrix: Mat3, axis: int) -> Vec3:
    return matrix.x if axis == 0 else matrix.y if axis == 1 else matrix.z


def unrotate(rotation: Mat3, v: Vec3) -> Vec3:
    """Multiply a vector by the transpose of a matrix."""
    return v.x * rotation.x + v.y * rotation.y + v.z * rotation.z


def compose(second: Mat3, first: Mat3) -> Mat3:
    """Return the matrix product in which `first` acts first."""
    return Mat3(unrotate(first, second.x), unrotate(first, second.y), unrotate(first, second.z))


def about_x(angle: float) -> Mat3:
    """Return the rotation of the axes about x, R1."""
    c = math.cos(angle)
    s = math.sin(angle)
    return Mat3(Vec3(1.0, 0.0, 0.0), Vec3(0.0, c, s), Vec3(0.0, -s, c))


def about_z(angle: float) -> Mat3:
    """Return the rotation of the axes about z, R3."""
    c = math.cos(angle)
    s = math.sin(angle)
    return Mat3(Vec3(c, s, 0.0), Vec3(-s, c, 0.0), Vec3(0.0, 0.0, 1.0))


def load(items: Array[float], first: int) -> Vec3:
    return Vec3(items[first], items[first + 1], items[first + 2])


def store(items: Array[float], first: int, v: Vec3) -> None:
    items[first] = v.x
    items[first + 1] = v.y
    items[first + 2] = v.z
