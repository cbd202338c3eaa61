"""Two-line element sets, and the states that SGP4 makes of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sgp4.api import SGP4_ERRORS, Satrec
from sgp4.io import compute_checksum

from onboard.errors import EpinavError
from onboard.flight.models.timescales import DAY_NS
from onboard.gps_time import format_time, leap_seconds, nanoseconds

from .. import frames
from ..ephemeris import Ephemeris, Times
from .source import Source

# SGP4's own reader takes whatever stands in a column for a number.
LAYOUTS = (
    (
        r"1 [\dA-Z ][\d ]{4}. .{8} [\d ]{5}\.\d{8} [-+0 ]\.\d{8}"
        r"( [-+ ][\d ]{5}[-+ ][\d ]){2} . .{4}\d?",
        "1 NNNNNC NNNNNAAA NNNNN.NNNNNNNN +.NNNNNNNN +NNNNN-N +NNNNN-N N NNNNN",
    ),
    (
        r"2 [\dA-Z ][\d ]{4}( [\d ]{3}\.\d{4}){2} [\d ]{7}( [\d ]{3}\.\d{4}){2}"
        r" [\d ]\d\.\d{8}[\d ]{5}\d?",
        "2 NNNNN NNN.NNNN NNN.NNNN NNNNNNN NNN.NNNN NNN.NNNN NN.NNNNNNNNNNNNNN",
    ),
)
FIRST_LINE = re.compile(r"^\s*1 +\w{1,5}[A-Z ] .*\d{3}\.\d{8} ", re.MULTILINE)


@dataclass(frozen=True)
class ElementSet:
    record: Any

    @property
    def epoch_ns(self) -> int:
        day: int = round(self.record.jdsatepoch - frames.GPS_EPOCH_JD)
        return day * DAY_NS + nanoseconds(86_400 * self.record.jdsatepochF + leap_seconds(day))

    def states(self, time_ns: Times) -> Ephemeris:
        days = self.record.jdsatepochF + (time_ns - self.epoch_ns) / DAY_NS
        errors, *teme = self.record.sgp4_array(np.full(len(days), self.record.jdsatepoch), days)
        if errors.any():
            when = format_time(int(time_ns[errors.argmax()]))[:19]
            raise EpinavError(f"the TLE does not reach {when}: {SGP4_ERRORS[errors.max()]}")
        gcrf = (frames.inertial_to_gcrf("TEME", time_ns, 1e3 * part) for part in teme)
        return Ephemeris(time_ns, *frames.to_itrf(time_ns, *gcrf))


def element_set(lines: Sequence[str]) -> ElementSet:
    for line, (pattern, layout) in zip(lines, LAYOUTS, strict=True):
        if not re.fullmatch(pattern, line, re.ASCII):
            raise EpinavError(f"line {layout[0]} of a TLE is laid out as {layout}")
        if line[68:] not in ("", str(compute_checksum(line))):
            raise EpinavError(f"line {layout[0]} of the TLE fails its checksum")
    if lines[0][2:7] != lines[1][2:7]:
        raise EpinavError("the two lines of the TLE are of different satellites")
    return ElementSet(Satrec.twoline2rv(*lines))


def is_tle(source: Source) -> bool:
    return FIRST_LINE.search(source.head_text().replace("\r", "\n")) is not None


def read_element_sets(source: Source, satellite: str | None) -> list[ElementSet]:
    """All those of one satellite."""
    source.limit_size()
    lines = [(number, line.strip()) for number, line in enumerate(source.lines(), 1)]
    lines = [*((number, line) for number, line in lines if line), (0, "")]
    pairs = [
        (number, (line, lines[index + 1][1]))
        for index, (number, line) in enumerate(lines)
        if FIRST_LINE.match(line)
    ]
    chosen = source.pick((pair[0][2:7].strip() for _, pair in pairs), satellite)
    sets = []
    for number, pair in pairs:
        try:
            if pair[0][2:7].strip() == chosen:
                sets.append(element_set(pair))
        except EpinavError as error:
            raise source.error(error, number) from None
    return sets
