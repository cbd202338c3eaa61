"""The SP3 format of precise orbits, versions a to d. Its states are Earth-fixed."""

import re
from collections import defaultdict

import numpy as np

from onboard.errors import EpinavError

from ..ephemeris import Ephemeris
from .source import Source
from .time_systems import time_in

OPENING = re.compile(r"\s*#[a-dA-D ][PV ]\d{4} .*\s*##")
# Positions are in kilometres, and velocities in decimetres a second.
SCALES = {"P": 1e3, "V": 0.1}
# By time: a satellite's positions, or its velocities.
Vectors = dict[int, list[float]]


def is_sp3(source: Source) -> bool:
    return OPENING.match(source.head_text()) is not None


def _epoch_ns(line: str, system: str) -> int:
    try:
        year, month, day, hour, minute, seconds = line[1:].split()
        carried, second = divmod(float(seconds), 60.0) if system != "UTC" else (0, float(seconds))
    except ValueError:
        raise EpinavError("an epoch holds a date, the hour, the minute and the second") from None
    text = f"{year}-{month:0>2}-{day:0>2}T{hour:0>2}:{minute:0>2}:{second:012.9f}"
    return time_in(system, text) + int(carried) * 60 * 10**9


def _vector(line: str) -> list[float]:
    try:
        if len(line.rstrip()) < 46:
            raise ValueError
        return [SCALES[line[0]] * float(line[at : at + 14]) for at in (4, 18, 32)]
    except ValueError:
        raise EpinavError("columns 5 to 46 must hold three numbers") from None


def read_sp3(source: Source, satellite: str | None) -> Ephemeris:
    source.limit_size()
    found: dict[str, dict[str, Vectors]] = defaultdict(lambda: {"P": {}, "V": {}})
    system, time_ns = "", None
    for number, line in enumerate(source.lines(), 1):
        try:
            if line.startswith("%c") and not system:
                # Versions before c leave it open, and are in GPS time.
                system = line[9:12].strip().upper().replace("CCC", "GPS")
            elif line.startswith("*"):
                time_ns = _epoch_ns(line, system or "GPS")
            elif line[0] in SCALES and time_ns is not None:
                name = (line[1].strip() or "G") + line[2:4].replace(" ", "0")
                # Zeros stand for a missing value.
                if any(vector := _vector(line)):
                    found[name][line[0]][time_ns] = vector
        except ValueError as error:
            raise source.error(error, number) from None
    names = [name for name, vectors in found.items() if vectors["P"]]
    if not names:
        raise source.error("holds no positions")
    positions, velocities = found[source.pick(names, satellite)].values()
    times = sorted(positions)
    whole = velocities.keys() >= positions.keys()
    return Ephemeris(
        np.array(times),
        np.array([positions[time_ns] for time_ns in times]),
        np.array([velocities[time_ns] for time_ns in times]) if whole else None,
    )
