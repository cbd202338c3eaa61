"""A simulation's measurements become readings of a six-state orbit in the GCRF."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import erfa
import numpy as np

from onboard.config import Config
from onboard.protocol.messages import (
    Angles,
    AzimuthElevation,
    Bearing,
    Fix,
    Range,
    RangeRate,
    Sighting,
)

from ..estimators.motion import atan2
from ..estimators.problem import Reading
from ..orbits import frames
from ..orbits.ephemeris import Floats
from ..orbits.stations import horizon_axes


def _dot(first: Sequence[Any], second: Sequence[Any]) -> Any:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


def _line(station: list[float], state: Any) -> list[Any]:
    """Return the line of sight to where the satellite was when the light left it."""
    line = [state[i] - station[i] for i in range(3)]
    delay = _dot(line, line) ** 0.5 / erfa.CMPS
    return [line[i] - delay * state[i + 3] for i in range(3)]


def _offsets(station: list[float], axes: list[list[float]], state: Any) -> list[Any]:
    """Return two angles from the measured direction, which is the first of the axes."""
    ahead, *aside = (_dot(_line(station, state), axis) for axis in axes)
    return [atan2(offset, ahead) for offset in aside]


def _range(station: list[float], state: Any) -> list[Any]:
    line = _line(station, state)
    return [_dot(line, line) ** 0.5]


def _range_rate(station: list[float], state: Any) -> list[Any]:
    line, velocity = _line(station, state), [state[i] - station[i] for i in range(3, 6)]
    return [_dot(line, velocity) * _dot(line, line) ** -0.5]


def _to_gcrf(time_ns: int, itrf: Any) -> Floats:
    """Return the GCRF state of a point at rest on the Earth."""
    return np.ravel(frames.to_gcrf(np.array([time_ns]), np.array(itrf), np.zeros(3)))


def _direction(sighting: Sighting) -> Floats:
    if isinstance(sighting, Angles):
        return np.asarray(erfa.s2c(sighting.ra_rad, sighting.dec_rad))
    assert isinstance(sighting, AzimuthElevation)
    longitude, latitude, _ = erfa.gc2gd(erfa.WGS84, sighting.observer_m)
    local = erfa.s2c(sighting.azimuth_rad, sighting.elevation_rad)
    return _to_gcrf(sighting.time_gps_ns, local @ horizon_axes(latitude, longitude))[:3]


def _toward(station: list[float], ahead: Floats) -> Callable[[Any], list[Any]]:
    east = erfa.s2c(math.atan2(ahead[1], ahead[0]) + math.pi / 2, 0.0)
    return partial(_offsets, station, np.array([ahead, east, np.cross(ahead, east)]).tolist())


def reading_of(measurement: Fix | Sighting | Bearing, start_ns: int, config: Config) -> Reading:
    """Return a reading with the configured noise, taken as white. A fix's velocity is not used."""
    time_ns = measurement.time_gps_ns
    at = partial(Reading, (time_ns - start_ns) / 1e9)
    if isinstance(measurement, Fix):
        position = _to_gcrf(time_ns, measurement.position_itrf_m)[:3]
        return at(np.full(3, config.fix_sigma_m), lambda state: state[:3], position)
    if isinstance(measurement, Bearing):
        # The landmark would see the satellite in the opposite direction.
        landmark = _to_gcrf(time_ns, measurement.landmark_itrf_m).tolist()
        model = _toward(landmark, -erfa.s2c(measurement.ra_rad, measurement.dec_rad))
        return at(np.full(2, erfa.DAS2R * config.camera_sigma_arcsec), model, np.zeros(2))
    station = _to_gcrf(time_ns, measurement.observer_m).tolist()
    if isinstance(measurement, Range):
        sigmas, value = np.array([[config.range_sigma_m], [measurement.range_m]])
        return at(sigmas, partial(_range, station), value)
    if isinstance(measurement, RangeRate):
        sigmas, value = np.array([[config.range_rate_sigma_mps], [measurement.range_rate_mps]])
        return at(sigmas, partial(_range_rate, station), value)
    model = _toward(station, _direction(measurement))
    return at(np.full(2, erfa.DAS2R * config.angle_sigma_arcsec), model, np.zeros(2))
