"""The time systems that SP3 and CCSDS files name."""

from onboard.errors import EpinavError
from onboard.flight.models.timescales import SECOND_NS, TT_MINUS_GPS_NS
from onboard.gps_time import TAI_MINUS_GPS_S, parse_time

AHEAD_OF_GPS_NS = {
    **dict.fromkeys(("GPS", "GAL", "QZS", "IRN"), 0),
    "BDT": -14 * SECOND_NS,
    "TAI": TAI_MINUS_GPS_S * SECOND_NS,
    "TT": TT_MINUS_GPS_NS,
}
TIME_SYSTEMS = ("UTC", *AHEAD_OF_GPS_NS)


def time_in(system: str, text: str) -> int:
    if system not in TIME_SYSTEMS:
        raise EpinavError(f"the time system {system!r} is not one of {', '.join(TIME_SYSTEMS)}")
    if system == "UTC":
        return parse_time(text, "utc")
    return parse_time(text) - AHEAD_OF_GPS_NS[system]
