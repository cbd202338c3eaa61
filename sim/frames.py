"""The GCRF and the ITRF by pyerfa: the ground's full version of what flies in compact form."""

import erfa
import numpy as np

from onboard.earth_orientation import orientation_at
from onboard.flight.models.earth import EARTH_RATE
from onboard.flight.models.timescales import DAY_NS, TT_MINUS_GPS_NS

from .ephemeris import Floats, Times

GPS_EPOCH_JD = 2_444_244.5
SPIN = np.array([0.0, 0.0, EARTH_RATE])


def _rotations(time_ns: Times) -> tuple[Floats, Floats]:
    """From the GCRF to the frame that spins about the Earth's axis, and from that to the ITRF."""
    days, within_ns = np.divmod(time_ns, DAY_NS)
    distinct, which = np.unique(days, return_inverse=True)
    lines = np.array([orientation_at(int(day) * DAY_NS)[1:] for day in distinct])[which]
    pole_x, pole_y, ut1_s = (lines[:, :3] + lines[:, 3:] * (within_ns / 1e9)[:, None]).T
    date = GPS_EPOCH_JD + days
    tt = (within_ns + TT_MINUS_GPS_NS) / DAY_NS
    angle = erfa.era00(date, within_ns / DAY_NS + ut1_s / 86_400)
    return erfa.rz(angle, erfa.c2i06a(date, tt)), erfa.pom00(pole_x, pole_y, erfa.sp00(date, tt))


def to_itrf(time_ns: Times, position: Floats, velocity: Floats) -> tuple[Floats, Floats]:
    spin, wobble = _rotations(time_ns)
    turned = erfa.rxp(spin, position)
    relative = erfa.rxp(spin, velocity) - np.cross(SPIN, turned)
    return erfa.rxp(wobble, turned), erfa.rxp(wobble, relative)


def to_gcrf(time_ns: Times, position: Floats, velocity: Floats) -> tuple[Floats, Floats]:
    spin, wobble = _rotations(time_ns)
    turned = erfa.trxp(wobble, position)
    inertial = erfa.trxp(wobble, velocity) + np.cross(SPIN, turned)
    return erfa.trxp(spin, turned), erfa.trxp(spin, inertial)


def orbit_axes(position_itrf: Floats, velocity_itrf: Floats) -> Floats:
    """For each state, its radial, along-track and normal directions in the ITRF, as rows."""
    normal = np.cross(position_itrf, velocity_itrf + np.cross(SPIN, position_itrf))
    axes = np.stack([position_itrf, np.cross(normal, position_itrf), normal], axis=1)
    directions: Floats = axes / np.linalg.norm(axes, axis=2, keepdims=True)
    return directions
