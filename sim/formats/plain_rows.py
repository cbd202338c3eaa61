"""Many rows of a table are read at once, where all are spelt in the plainest way."""

import re
from collections.abc import Collection

import numpy as np

from onboard.gps_time import Scale

from ..orbits.ephemeris import Floats, Times
from .time_systems import parse_iso_times

TIME = r"(?:199\d|20\d\d)-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{1,9})?"
NUMBER = r"[-+.\deE]++"
UNREAD = r"[-+.:\w ]*+"


class PlainRows:
    def __init__(
        self, delimiter: str, width: int, time_place: int, scale: Scale, places: Collection[int]
    ) -> None:
        self._delimiter, self._scale, self._places = delimiter, scale, (time_place, *places)
        self._row = np.dtype([("time", "S30"), ("numbers", float, (len(places),))])
        time = TIME + "Z?" * (scale == "utc")
        cells = (
            time if place == time_place else NUMBER if place in places else UNREAD
            for place in range(width)
        )
        self._rows = re.compile(f"(?:{re.escape(delimiter).join(cells)}\n)++", re.ASCII)

    def read(self, lines: list[str]) -> tuple[Times, Floats] | None:
        """Return the times and a row of numbers for each, or None if a line needs a closer look."""
        text = "".join(lines)
        if not self._rows.fullmatch(text):
            return None
        try:
            rows = np.loadtxt(
                lines,
                self._row,
                comments=None,
                delimiter=self._delimiter,
                usecols=self._places,
                ndmin=1,
            )
            times = np.char.rstrip(rows["time"], b"Z") if "Z" in text else rows["time"]
            return parse_iso_times(times, self._scale), rows["numbers"]
        except ValueError:
            return None
