"""Two angles are compared on axes whose z stands at the measured direction.

So nothing wraps, a pole is like any other place, and a sigma is an angle on the sky.
"""

import math
from typing import NamedTuple

from ..algebra.vector import Mat3, Vec3, norm


class Gradients(NamedTuple):
    across: Vec3
    above: Vec3


def is_direction(longitude: float, latitude: float) -> bool:
    return abs(longitude) <= 2.0 * math.tau and abs(latitude) <= 0.5 * math.pi


def offset_of(axes: Mat3, line: Vec3) -> Vec3:
    """Return a line's two angles from the measured direction, in x and y."""
    seen = axes @ line
    level = math.sqrt(seen.x**2 + seen.z**2)
    return Vec3(math.atan2(seen.x, seen.z), math.atan2(seen.y, level), 0.0)


def gradients_of(axes: Mat3, line: Vec3) -> Gradients:
    """Return the derivatives of those two angles in the line's far end."""
    inverse = 1.0 / norm(line)
    toward = inverse * line
    seen = axes @ toward
    level = math.sqrt(seen.x**2 + seen.z**2)
    return Gradients(
        (inverse / level**2) * (seen.z * axes.x - seen.x * axes.z),
        (inverse / level) * (axes.y - seen.y * toward),
    )
