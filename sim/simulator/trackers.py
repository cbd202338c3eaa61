"""Simulated telescopes and radars."""

import math

import erfa
import numpy as np

from onboard.config import station_position
from onboard.flight.models.earth import EARTH_RADIUS
from onboard.protocol.messages import Angles, AzimuthElevation, Range, RangeRate, Sighting

from ..orbits import frames
from ..orbits.ephemeris import Ephemeris, Floats, Mask, Times
from ..orbits.stations import horizon_angles
from .noise import white_noise
from .sensors import Radar, Telescope, Tracker

LIGHT_TIME_ITERATIONS = 3


def _is_observable(telescope: Telescope, time_ns: Times, position: Floats) -> Mask:
    """Whether the station is dark and the satellite outside the Earth's shadow, a cylinder."""
    sun = frames.sun_itrf(time_ns)
    sunward = np.einsum("ij,ij->i", position, sun) / np.linalg.norm(sun, axis=1)
    shadowed = (sunward < 0) & ((position**2).sum(axis=1) - sunward**2 < EARTH_RADIUS**2)
    dark = horizon_angles(telescope.station, sun)[1] <= math.radians(telescope.highest_sun_deg)
    return np.asarray(dark & ~(shadowed & telescope.needs_sunlight))


def visible_times(tracker: Tracker, time_ns: Times, truth: Ephemeris) -> Times:
    """The first instant is left out: its light left before the truth begins."""
    time_ns = time_ns[time_ns >= truth.time_ns[0] + 10**9]
    position = truth.positions_at(time_ns)
    line = position - station_position(tracker.station)
    seen = horizon_angles(tracker.station, line)[1] >= math.radians(tracker.elevation_mask_deg)
    if isinstance(tracker, Telescope) and seen.any():
        seen[seen] = _is_observable(tracker, time_ns[seen], position[seen])
    visible_ns: Times = time_ns[seen]
    return visible_ns


def _relative_state(place: Floats, time_ns: Times, truth: Ephemeris) -> tuple[Floats, Floats]:
    """In the GCRF: the satellite when the light left it, less the station when it arrived."""
    station = frames.to_gcrf(time_ns, place, np.zeros(3))
    left_ns = time_ns
    for _ in range(LIGHT_TIME_ITERATIONS):
        state = frames.to_gcrf(left_ns, truth.positions_at(left_ns), truth.velocities_at(left_ns))
        line = state[0] - station[0]
        left_ns = time_ns - (np.linalg.norm(line, axis=1) * 1e9 / erfa.CMPS).astype(np.int64)
    return line, state[1] - station[1]


def disturbed(angles: tuple[Floats, Floats], errors_rad: Floats) -> list[list[float]]:
    """The errors are angles on the sky, so they hold at a pole too."""
    direction = erfa.s2c(*angles)
    east = erfa.s2c(angles[0] + math.pi / 2, 0.0)
    moved = direction + errors_rad[:, :1] * east + errors_rad[:, 1:2] * np.cross(direction, east)
    longitude, latitude = erfa.c2s(moved)
    return np.column_stack([longitude % math.tau, latitude]).tolist()  # type: ignore[no-any-return]


def simulate_sightings(
    tracker: Telescope | Radar,
    number: int,
    time_ns: Times,
    truth: Ephemeris,
    random: np.random.Generator,
) -> list[Sighting]:
    """Each carries the station's position, so that a target needs no setting for it."""
    if len(time_ns) == 0:
        return []
    place = station_position(tracker.station)
    line, velocity = _relative_state(np.array(place), time_ns, truth)
    moments, wild = (
        (tracker.skewness, tracker.kurtosis),
        (tracker.outlier_share, tracker.outlier_scale),
    )
    errors = white_noise(random, (len(time_ns), 4), moments, 1.0, *wild)
    angle_errors = erfa.DAS2R * tracker.sigma_arcsec * errors
    readings: dict[type[Sighting], list[list[float]]] = {}
    if isinstance(tracker, Telescope):
        readings[Angles] = disturbed(erfa.c2s(line), angle_errors)
    else:
        local = horizon_angles(tracker.station, frames.to_itrf(time_ns, line, line)[0])
        readings[AzimuthElevation] = disturbed(local, angle_errors)
        distance = np.linalg.norm(line, axis=1, keepdims=True)
        rate = (line * velocity).sum(axis=1, keepdims=True) / distance
        if tracker.range_sigma_m:
            readings[Range] = (distance + tracker.range_sigma_m * errors[:, 2:3]).tolist()
        if tracker.range_rate_sigma_mps:
            readings[RangeRate] = (rate + tracker.range_rate_sigma_mps * errors[:, 3:]).tolist()
    return [
        kind(at_ns, *values[row], source=number, observer_m=place)
        for row, at_ns in enumerate(time_ns.tolist())
        for kind, values in readings.items()
    ]
