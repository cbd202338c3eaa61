"""What the name of a table's column means."""

import math
import re
import unicodedata
from typing import NamedTuple

from onboard.errors import EpinavError

LENGTH = {"m": 1.0, "km": 1e3, "cm": 1e-2}
SPEED = {"mps": 1.0, "kmps": 1e3, "m_s": 1.0, "km_s": 1e3, "kps": 1e3}
ANGLE = {"deg": math.pi / 180, "rad": 1.0}
PLAIN = {"": 1.0}

POSITION = ("x", "y", "z")
VELOCITY = ("vx", "vy", "vz")

UNITS = {
    **dict.fromkeys((*POSITION, "sigma"), LENGTH),
    **dict.fromkeys((*VELOCITY, "velocity_sigma"), SPEED),
    **dict.fromkeys(("time_gps", "time_utc", "gps_week", "source", "is_gcrf"), PLAIN),
    "tow": {"s": 1.0, "": 1.0, "ms": 1e-3},
}
ALIASES = {"gps_time": "time_gps", "utc_time": "time_utc", "utc": "time_utc", "week": "gps_week"}
MEANINGS = {
    f"{quantity}_{unit}".rstrip("_"): (quantity, scale)
    for quantity, units in UNITS.items()
    for unit, scale in units.items()
}


class Column(NamedTuple):
    place: int
    # What turns its numbers into SI units.
    scale: float
    name: str


def _plain(name: str) -> str:
    """`X (km)` becomes `x_km`."""
    letters = unicodedata.normalize("NFKC", name).lower().replace("°", "deg")
    return re.sub("[^a-z0-9]+", "_", letters).strip("_")


def _meaning(name: str) -> tuple[str, float] | None:
    return MEANINGS.get(ALIASES.get(plain := _plain(name), plain))


def known_count(names: list[str]) -> int:
    """How much a row looks like a header. A name without its unit counts, to be refused later."""
    return sum(_meaning(name) is not None or _plain(name) in UNITS for name in names)


def columns_of(names: list[str]) -> dict[str, Column]:
    """By quantity. Columns of other names are left alone."""
    columns: dict[str, Column] = {}
    for place, name in enumerate(names):
        if meaning := _meaning(name):
            if meaning[0] in columns:
                raise EpinavError(f"{name.strip()!r} repeats {columns[meaning[0]].name!r}")
            columns[meaning[0]] = Column(place, meaning[1], name.strip())
    for name in names:
        stem = _plain(name).split("_")[0]
        if stem in (*POSITION, *VELOCITY) and stem not in columns:
            spellings = " or ".join(f"{stem}_{unit}" for unit in list(UNITS[stem])[:2])
            raise EpinavError(f"the unit of {name.strip()!r} is not known; name it {spellings}")
    for group in (POSITION, VELOCITY):
        missing = [quantity for quantity in group if quantity not in columns]
        if 0 < len(missing) < len(group):
            raise EpinavError(f"there is no column {missing[0]}_{next(iter(UNITS[missing[0]]))}")
    if not columns.keys() & {"time_gps", "time_utc", "tow"}:
        raise EpinavError("no column says the time and its scale: time_gps, time_utc or tow_s")
    return columns
