"""The Earth's full gravity field moves the orbit, and J2 alone moves deviations from it.

The terms beyond J2 are millionths of the whole, so they are summed in single precision. That is
twice the lanes on a host, and hardware in place of software on a small processor.
"""

import math
from typing import NamedTuple

from ..algebra.vector import Mat3, Vec3, dot, norm
from ..subset import Record, clear, double, single
from .earth import EARTH_GM, EARTH_J2, EARTH_RADIUS
from .gravity_table import (
    GRAVITY_BLOCKS,
    GRAVITY_COSINES,
    GRAVITY_DEGREE,
    GRAVITY_LANES,
    GRAVITY_RECURSION,
    GRAVITY_SINES,
    Lanes,
)

OBLATENESS = 1.5 * EARTH_J2 * EARTH_RADIUS**2 if GRAVITY_DEGREE > 1 else 0.0

# The sums end where their terms have faded: with height by e to this power, or toward a pole by
# this factor. Smaller numbers would be subnormal, which some processors are very slow at.
FADED_BY_HEIGHT = 25.0
FADED_BY_LATITUDE = 1e-32

# By Kaula's rule, normalised coefficients of degree n are about this, over n squared.
KAULA_AMPLITUDE = 1e-5


class Pull(NamedTuple):
    """The gravity at a place is a point mass with J2 about this axis, and this much more."""

    pole: Vec3
    beyond_j2: Vec3


class OrderSums(Record):
    """This scratch space holds the recursion for one block of orders, and its sums over degree."""

    term: Lanes
    last_term: Lanes
    slope: Lanes
    last_slope: Lanes
    cosine: Lanes
    sine: Lanes
    # These count each term once more than its degree exceeds its order.
    cosine_counted: Lanes
    sine_counted: Lanes
    cosine_slope: Lanes
    sine_slope: Lanes


def _sum_degrees(sums: OrderSums, first_entry: int, degrees: int, z: single, scale: single) -> None:
    """Run T[k+1] = z T[k] - b[k] scale T[k-1], and its derivative in z, over one block."""
    clear(sums)
    for lane in range(GRAVITY_LANES):
        sums.term[lane] = single(1.0)
    count = single(0.0)
    for k in range(degrees):
        count += single(1.0)
        for lane in range(GRAVITY_LANES):
            entry = first_entry + k * GRAVITY_LANES + lane
            term = sums.term[lane]
            slope = sums.slope[lane]
            c = GRAVITY_COSINES[entry] * term
            s = GRAVITY_SINES[entry] * term
            sums.cosine[lane] += c
            sums.sine[lane] += s
            sums.cosine_counted[lane] += count * c
            sums.sine_counted[lane] += count * s
            sums.cosine_slope[lane] += GRAVITY_COSINES[entry] * slope
            sums.sine_slope[lane] += GRAVITY_SINES[entry] * slope
            b = GRAVITY_RECURSION[entry] * scale
            sums.term[lane] = z * term - b * sums.last_term[lane]
            sums.slope[lane] = z * slope + (term - b * sums.last_slope[lane])
            sums.last_term[lane] = term
            sums.last_slope[lane] = slope


def beyond_j2(sums: OrderSums, r_itrf: Vec3) -> Vec3:
    """Return the ITRF acceleration in the form of Pines (1973), which is regular at the poles.

    With p = r R / |r|^2, the term of degree n and order m is GM/|r| T(2 p.z) times the real part
    of (C - iS)(p.x + i p.y)^m, where T is a monic polynomial of degree n - m.
    """
    inverse = 1.0 / norm(r_itrf)
    ratio = EARTH_RADIUS * inverse
    p = (ratio * inverse) * r_itrf
    x = single(p.x)
    y = single(p.y)
    highest = min(GRAVITY_DEGREE, int(FADED_BY_HEIGHT / max(1.0 - ratio, 0.01)))
    real = single(1.0)
    imaginary = single(0.0)
    lower_real = single(0.0)
    lower_imaginary = single(0.0)
    along_x = single(0.0)
    along_y = single(0.0)
    along_z = single(0.0)
    inward = single(0.0)
    m = single(0.0)
    entry = 0
    for block in range(GRAVITY_BLOCKS):
        degrees = highest + 1 - block * GRAVITY_LANES
        power = double(lower_real) ** 2 + double(lower_imaginary) ** 2
        if degrees <= 0 or (block > 0 and power < FADED_BY_LATITUDE**2):
            break
        _sum_degrees(sums, entry, degrees, single(2.0 * p.z), single(ratio**2))
        entry += (GRAVITY_DEGREE + 1 - block * GRAVITY_LANES) * GRAVITY_LANES
        for lane in range(GRAVITY_LANES):
            c = sums.cosine[lane]
            s = sums.sine[lane]
            along_x += m * (c * lower_real + s * lower_imaginary)
            along_y += m * (s * lower_real - c * lower_imaginary)
            along_z += sums.cosine_slope[lane] * real + sums.sine_slope[lane] * imaginary
            # Each term counts n + 1 times.
            counted = m * c + sums.cosine_counted[lane]
            inward += counted * real + (m * s + sums.sine_counted[lane]) * imaginary
            lower_real = real
            lower_imaginary = imaginary
            real = x * lower_real - y * lower_imaginary
            imaginary = x * lower_imaginary + y * lower_real
            m += single(1.0)
    along = Vec3(double(along_x), double(along_y), 2.0 * double(along_z))
    return (EARTH_GM * inverse**3) * (
        EARTH_RADIUS * along - (double(inward) + dot(along, p)) * r_itrf
    )


def oblate(r: Vec3, pole: Vec3) -> Vec3:
    """Return the acceleration of a point mass with J2."""
    inverse_square = 1.0 / dot(r, r)
    z = dot(r, pole)
    central = EARTH_GM * inverse_square**2 * norm(r)
    j = central * OBLATENESS * inverse_square
    return (j * (5.0 * z * z * inverse_square - 1.0) - central) * r - (2.0 * j * z) * pole


def oblate_gradient(r: Vec3, pole: Vec3) -> Mat3:
    """Return the derivative in position of the acceleration of a point mass with J2."""
    inverse_square = 1.0 / dot(r, r)
    inverse = math.sqrt(inverse_square)
    u = inverse * r
    s = dot(u, pole)
    central = EARTH_GM * inverse_square * inverse
    j = central * OBLATENESS * inverse_square
    diagonal = j * (5.0 * s * s - 1.0) - central
    with_u = (3.0 * central + j * (5.0 - 35.0 * s * s)) * u + (10.0 * j * s) * pole
    with_pole = (10.0 * j * s) * u - (2.0 * j) * pole
    return Mat3(
        Vec3(diagonal, 0.0, 0.0) + u.x * with_u + pole.x * with_pole,
        Vec3(0.0, diagonal, 0.0) + u.y * with_u + pole.y * with_pole,
        Vec3(0.0, 0.0, diagonal) + u.z * with_u + pole.z * with_pole,
    )


def omitted(radius: float, degree: int) -> float:
    """Return the RMS acceleration on one axis of the field beyond a degree, by Kaula's rule."""
    n = max(degree, 1) + 1.0
    ratio = EARTH_RADIUS / radius
    first = KAULA_AMPLITUDE * math.exp(n * math.log(ratio)) * 2.0 / math.sqrt(3.0 * n)
    # The degrees add as a geometric series, which falls by at least 1/n a degree.
    return EARTH_GM / radius**2 * first / math.sqrt(1.0 - ratio**2 * n / (n + 1.0))
