"""The sky over a ground station."""

import math

import erfa
import numpy as np

from onboard.config import Station

from .ephemeris import Floats


def horizon_angles(station: Station, line_itrf: Floats) -> tuple[Floats, Floats]:
    """The azimuth and the elevation of each line of sight, in radians, without refraction."""
    latitude, longitude = map(math.radians, station[:2])
    up, east = erfa.s2c(longitude, latitude), erfa.s2c(longitude + math.pi / 2, 0.0)
    azimuth, elevation = erfa.c2s(line_itrf @ np.array([np.cross(up, east), east, up]).T)
    return azimuth % math.tau, elevation
