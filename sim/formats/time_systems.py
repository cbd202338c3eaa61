"""This module converts the time systems that SP3 and CCSDS name, and whole columns of times."""

import numpy as np
from numpy.typing import NDArray

from onboard.errors import EpinavError
from onboard.flight.models.timescales import DAY_NS, SECOND_NS, TT_MINUS_GPS_NS, is_plausible
from onboard.gps_time import (
    GPS_EPOCH,
    TAI_MINUS_GPS_S,
    Scale,
    format_time,
    leap_seconds,
    parse_time,
)

from ..orbits.ephemeris import Times

AHEAD_OF_GPS_NS = {
    **dict.fromkeys(("GPS", "GAL", "QZS", "IRN"), 0),
    "BDT": -14 * SECOND_NS,
    "TAI": TAI_MINUS_GPS_S * SECOND_NS,
    "TT": TT_MINUS_GPS_NS,
}
TIME_SYSTEMS = ("UTC", *AHEAD_OF_GPS_NS)
EPOCH = np.datetime64(GPS_EPOCH, "ns")


def plausible(time_ns: int, text: str) -> int:
    if not is_plausible(time_ns):
        raise EpinavError(f"{text.strip()[:40]} is outside the years 1981 to 2099")
    return time_ns


def time_in(system: str, text: str) -> int:
    if system not in TIME_SYSTEMS:
        raise EpinavError(f"the time system {system!r} is not one of {', '.join(TIME_SYSTEMS)}")
    if system == "UTC":
        return plausible(parse_time(text, "utc"), text)
    return plausible(parse_time(text) - AHEAD_OF_GPS_NS[system], text)


def parse_iso_times(texts: NDArray[np.bytes_], scale: Scale) -> Times:
    """Parse ISO times. A leap second, which only `parse_time` reads, raises ValueError."""
    # Given a long array in place of a list, NumPy crashes on an impossible date.
    time_ns: Times = (np.array(texts.tolist(), "datetime64[ns]") - EPOCH).astype(np.int64)
    if scale == "utc":
        days, rows = np.unique(time_ns // DAY_NS, return_inverse=True)
        time_ns += SECOND_NS * np.array([leap_seconds(day) for day in days.tolist()])[rows]
    return time_ns


def gps_time_labels(time_ns: Times) -> NDArray[np.bytes_]:
    """Write many GPS times as `format_time` writes one."""
    if (time_ns % 1000).any():
        return np.array(list(map(format_time, time_ns.tolist())), np.bytes_)
    return (EPOCH + time_ns).astype("datetime64[us]").astype("S26")
