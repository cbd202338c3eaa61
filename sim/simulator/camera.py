"""A simulated camera sights landmarks, or the Earth's centre."""

import math

import erfa
import numpy as np

from onboard.protocol.messages import Bearing

from ..orbits import frames
from ..orbits.ephemeris import Ephemeris, Floats, Mask, Times
from .noise import white_noise
from .sensors import Camera
from .trackers import disturbed

# The ground below stays clear, or hidden, for this long.
WEATHER_NS = 120 * 10**9
HIGHEST_LANDMARK_M = 3000.0


def _sizes(rows: Floats) -> Floats:
    return np.asarray(np.linalg.norm(rows, axis=1, keepdims=True))


def _landmarks(
    camera: Camera, position: Floats, rtn: Floats, random: np.random.Generator
) -> Floats:
    """Draw a place in each field of view. The map is taken to have a landmark there."""
    area, turn, height = random.random((len(position), 3)).T
    radius_m = erfa.eform(erfa.WGS84)[0]
    ratio = _sizes(position)[:, 0] / radius_m
    widest = np.minimum(math.radians(camera.half_field_deg), 0.9 * np.arcsin(1 / ratio))
    off_nadir = widest * np.sqrt(area)
    arc = np.arcsin(ratio * np.sin(off_nadir)) - off_nadir
    across = np.sin(arc) * [np.cos(math.tau * turn), np.sin(math.tau * turn)]
    toward = np.einsum("ji,ijk->ik", [np.cos(arc), *across], rtn)
    longitude, latitude, _ = erfa.gc2gd(erfa.WGS84, radius_m * toward)
    return frames.geodetic_to_itrf(latitude, longitude, HIGHEST_LANDMARK_M * height)


def _is_seen(camera: Camera, time_ns: Times, places: Floats, random: np.random.Generator) -> Mask:
    sun = frames.sun_itrf(time_ns)
    sine = np.sum(sun / _sizes(sun) * places / _sizes(places), axis=1)
    spells = (time_ns - time_ns[0]) // WEATHER_NS
    is_clear = random.random(spells[-1] + 1)[spells] < camera.clear_share
    return np.asarray(is_clear & (sine >= math.sin(math.radians(camera.lowest_sun_deg))))


def _apparent(time_ns: Times, places: Floats, position: Floats, velocity: Floats) -> Floats:
    """Return the GCRS directions of places in the ITRF, with light time and aberration."""
    own, speed = frames.to_gcrf(time_ns, position, velocity)
    left_ns = time_ns - (_sizes(places - position)[:, 0] * 1e9 / erfa.CMPS).astype(np.int64)
    line = frames.to_gcrf(left_ns, places, np.zeros(3))[0] - own
    beta = speed / erfa.CMPS
    return np.asarray(erfa.ab(line / _sizes(line), beta, 1.0, np.sqrt(1 - _sizes(beta)[:, 0] ** 2)))


def simulate_bearings(
    camera: Camera, number: int, time_ns: Times, truth: Ephemeris, random: np.random.Generator
) -> list[Bearing]:
    for_places, for_weather, for_map, for_bias, for_noise = random.spawn(5)
    time_ns = np.repeat(time_ns, camera.landmarks if camera.sights == "landmarks" else 1)
    position, velocity = truth.positions_at(time_ns), truth.velocities_at(time_ns)
    rtn = frames.orbit_axes(position, velocity)
    places = mapped = np.zeros_like(position)
    seen = np.ones(len(time_ns), bool)
    if camera.sights == "landmarks":
        places = _landmarks(camera, position, rtn, for_places)
        mapped = for_map.normal(places, camera.map_error_m)
        seen = _is_seen(camera, time_ns, places, for_weather)
    turn_itrf = for_bias.normal(0, erfa.DAS2R * camera.bias_arcsec, 3) @ rtn
    line = _apparent(time_ns, places, position, velocity)
    line += np.cross(frames.to_gcrf(time_ns, turn_itrf, turn_itrf)[0], line)
    moments, wild = (camera.skewness, camera.kurtosis), (camera.outlier_share, camera.outlier_scale)
    errors = white_noise(for_noise, (len(time_ns), 2), moments, 1.0, *wild)
    angles = disturbed(erfa.c2s(line), erfa.DAS2R * camera.sigma_arcsec * errors)
    return [
        Bearing(
            int(time_ns[row]), angles[row][0], angles[row][1], tuple(mapped[row]), source=number
        )
        for row in np.flatnonzero(seen)
    ]
