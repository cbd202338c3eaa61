"""What the name of a table's column means."""

import math
import re
import unicodedata
from typing import NamedTuple

from onboard.errors import EpinavError

LENGTH = {"m": 1.0, "km": 1e3, "cm": 1e-2}
SPEED = {"mps": 1.0, "kmps": 1e3, "m_s": 1.0, "km_s": 1e3, "kps": 1e3}
ANGLE = {"deg": math.pi / 180, "rad": 1.0}
SMALL_ANGLE = {"arcsec": math.pi / 648_000, **ANGLE}
PLAIN = {"": 1.0}

POSITION = ("x", "y", "z")
VELOCITY = ("vx", "vy", "vz")

RA_DEC = ("ra", "dec")
AZ_EL = ("az", "el")
OBSERVER_POSITION = tuple(f"observer_{axis}" for axis in POSITION)
OBSERVER_VELOCITY = tuple(f"observer_{axis}" for axis in VELOCITY)
# The columns that come together or not at all.
GROUPS = (POSITION, VELOCITY, RA_DEC, AZ_EL, OBSERVER_POSITION, OBSERVER_VELOCITY)
UNITS = {
    **dict.fromkeys((*POSITION, *OBSERVER_POSITION, "sigma", "range"), LENGTH),
    **dict.fromkeys((*VELOCITY, *OBSERVER_VELOCITY, "velocity_sigma", "range_rate"), SPEED),
    **dict.fromkeys((*RA_DEC, *AZ_EL), ANGLE),
    "angle_sigma": SMALL_ANGLE,
    **dict.fromkeys(("time_gps", "time_utc", "gps_week", "source", "is_gcrf"), PLAIN),
    "tow": {"s": 1.0, "": 1.0, "ms": 1e-3},
}
ALIASES = {
    "gps_time": "time_gps",
    "utc_time": "time_utc",
    "utc": "time_utc",
    "week": "gps_week",
    "right_ascension": "ra",
    "declination": "dec",
    "azimuth": "az",
    "elevation": "el",
    "station": "source",
}
MEANINGS = {
    f"{stem}_{unit}".rstrip("_"): (quantity, scale)
    for stem, quantity in {**{quantity: quantity for quantity in UNITS}, **ALIASES}.items()
    for unit, scale in UNITS[quantity].items()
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
    return MEANINGS.get(_plain(name))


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
    # Beside fixes, a column named like a sighting is more likely something else.
    needing_units = (*POSITION, *VELOCITY, *(() if "x" in columns else (*RA_DEC, *AZ_EL, "range")))
    for name in (name for name in names if _meaning(name) is None):
        stem = _plain(name).split("_")[0]
        stem = ALIASES.get(stem, stem)
        if stem in needing_units and stem not in columns:
            spellings = " or ".join(f"{stem}_{unit}" for unit in list(UNITS[stem])[:2])
            raise EpinavError(f"the unit of {name.strip()!r} is not known; name it {spellings}")
    for group in GROUPS:
        missing = [quantity for quantity in group if quantity not in columns]
        if missing and "x" in columns and group in (RA_DEC, AZ_EL):
            columns = {q: column for q, column in columns.items() if q not in group}
        elif 0 < len(missing) < len(group):
            raise EpinavError(f"there is no column {missing[0]}_{next(iter(UNITS[missing[0]]))}")
    if not columns.keys() & {"time_gps", "time_utc", "tow"}:
        raise EpinavError("no column says the time and its scale: time_gps, time_utc or tow_s")
    return columns
