"""The CCSDS Orbit Ephemeris Message (502.0-B-3)."""

import datetime
import re
from collections.abc import Iterator

import numpy as np

from onboard.gps_time import format_time

from .. import frames
from ..ephemeris import Ephemeris, joined
from .ccsds import Segment, read_segments
from .source import Source

EARTH_FIXED = re.compile(r"ITRF[-_ ]?\d*")
ROW = "%s" + " %.7f" * 3 + " %.10f" * 3 + "\n"


def _states(segment: Segment) -> Ephemeris:
    if segment.get("CENTER_NAME").upper() != "EARTH":
        raise segment.error("CENTER_NAME", "epinav reads orbits of the Earth")
    frame = "ITRF"
    if not EARTH_FIXED.fullmatch(segment.get("REF_FRAME").upper()):
        frame = segment.choice("REF_FRAME", ["ITRF", *frames.INERTIAL_FRAMES])
    if frame in ("MOD", "TOD", "TEME") and segment.get("REF_FRAME_EPOCH"):
        raise segment.error("REF_FRAME_EPOCH", "epinav reads this frame of each row's own date")
    # A row may go on with an acceleration.
    rows = [segment.read(row, (6, 9)) for row in segment.rows]
    time_ns, order = np.unique([time_ns for time_ns, _ in rows], return_index=True)
    position, velocity = np.hsplit(1e3 * np.array([numbers[:6] for _, numbers in rows])[order], 2)
    if frame != "ITRF":
        gcrf = (frames.inertial_to_gcrf(frame, time_ns, part) for part in (position, velocity))
        position, velocity = frames.to_itrf(time_ns, *gcrf)
    return Ephemeris(time_ns, position, velocity)


def read_oem(source: Source, satellite: str | None) -> Ephemeris:
    segments = read_segments(source)
    chosen = source.pick((segment.get("OBJECT_NAME") for segment in segments), satellite)
    return joined([_states(s) for s in segments if s.get("OBJECT_NAME") == chosen])


def oem_header(name: str, frame: str, first_ns: int, last_ns: int) -> str:
    """Of one segment, in UTC, which more programs read than GPS time."""
    keywords = {
        "OBJECT_NAME": re.sub("[^ -~]|[][]", "_", name)[:200].strip() or "UNKNOWN",
        "OBJECT_ID": "UNKNOWN",
        "CENTER_NAME": "EARTH",
        "REF_FRAME": "GCRF" if frame == "gcrf" else "ITRF2020",
        "TIME_SYSTEM": "UTC",
        "START_TIME": format_time(first_ns, "utc"),
        "STOP_TIME": format_time(last_ns, "utc"),
    }
    created = f"{datetime.datetime.now(datetime.UTC):%Y-%m-%dT%H:%M:%S}"
    metadata = "".join(f"{key} = {value}\n" for key, value in keywords.items())
    return (
        f"CCSDS_OEM_VERS = 2.0\nCREATION_DATE = {created}\nORIGINATOR = epinav\n\n"
        f"META_START\n{metadata}META_STOP\n\n"
    )


def oem_rows(time_ns: list[int], states: list[list[float]]) -> Iterator[str]:
    for at_ns, state in zip(time_ns, states, strict=True):
        yield ROW % (format_time(at_ns, "utc"), *(value / 1e3 for value in state))
