"""This module says what the name of a table's column means."""

import math
import re
import unicodedata
from typing import NamedTuple

from onboard.errors import EpinavError

LENGTH = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "meters": 1.0, "metres": 1.0}
SPEED = {"mps": 1.0, "kmps": 1e3, "m_s": 1.0, "km_s": 1e3, "kps": 1e3, "m_sec": 1.0, "km_sec": 1e3}
ANGLE = {"deg": math.pi / 180, "rad": 1.0, "degrees": math.pi / 180}
SMALL_ANGLE = {"arcsec": math.pi / 648_000, **ANGLE}
PLAIN = {"": 1.0}
UNIX = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "seconds": 1.0, "millis": 1e-3, "": 1.0}

POSITION = ("x", "y", "z")
VELOCITY = ("vx", "vy", "vz")
GEODETIC = ("lat", "lon", "height")
# An altitude does not say whether it is over the ellipsoid or over the sea.
HEIGHTS = ("height", "sea_height", "altitude")
RA_DEC = ("ra", "dec")
AZ_EL = ("az", "el")
OBSERVER_POSITION = tuple(f"observer_{axis}" for axis in POSITION)
OBSERVER_VELOCITY = tuple(f"observer_{axis}" for axis in VELOCITY)
BEARING = ("camera_ra", "camera_dec")
LANDMARK = tuple(f"landmark_{axis}" for axis in POSITION)
LANDMARK_GEODETIC = tuple(f"landmark_{part}" for part in GEODETIC)
MEASURED = (*POSITION, *RA_DEC, *AZ_EL, *BEARING, "range", "range_rate")
# These are in order of preference. The cells of a bare `time` must name their own scale.
CLOCKS = ("time_gps", "time_utc", "tow", "unix", "time")
TIMES = (*CLOCKS, "gps_week", "date")
# The columns of a group come together or not at all.
GROUPS = (
    *(POSITION, VELOCITY, RA_DEC, AZ_EL, OBSERVER_POSITION, OBSERVER_VELOCITY),
    *(BEARING, LANDMARK, LANDMARK_GEODETIC),
)
UNITS = {
    **dict.fromkeys((*POSITION, *OBSERVER_POSITION, "sigma", "range"), LENGTH),
    **dict.fromkeys((*HEIGHTS, "undulation"), LENGTH),
    **dict.fromkeys((*VELOCITY, *OBSERVER_VELOCITY, "velocity_sigma", "range_rate"), SPEED),
    **dict.fromkeys((*RA_DEC, *AZ_EL, "lat", "lon"), ANGLE),
    **dict.fromkeys((*LANDMARK, "landmark_height"), LENGTH),
    **dict.fromkeys((*BEARING, "landmark_lat", "landmark_lon"), ANGLE),
    "angle_sigma": SMALL_ANGLE,
    **dict.fromkeys(("time_gps", "time_utc", "time", "date", "gps_week"), PLAIN),
    **dict.fromkeys(("source", "is_gcrf", "is_two_way"), PLAIN),
    "tow": {"s": 1.0, "": 1.0, "ms": 1e-3},
    "unix": UNIX,
    "count": {"s": 1.0},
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
    "latitude": "lat",
    **dict.fromkeys(("longitude", "long", "lng"), "lon"),
    **dict.fromkeys(("h", "hae", "ellipsoid_height", "ellipsoidal_height"), "height"),
    **dict.fromkeys(("height_ellipsoid", "height_above_ellipsoid", "alt_hae"), "height"),
    **dict.fromkeys(("msl", "hmsl", "h_msl", "height_msl", "msl_height"), "sea_height"),
    **dict.fromkeys(("alt_msl", "altitude_msl", "orthometric_height"), "sea_height"),
    **dict.fromkeys(("height_above_sea_level", "altitude_above_sea_level"), "sea_height"),
    "alt": "altitude",
    **dict.fromkeys(("geoid", "geoid_height", "geoid_separation", "geoid_sep"), "undulation"),
    **dict.fromkeys(("unix_time", "time_unix", "unixtime", "unix_timestamp"), "unix"),
    **dict.fromkeys(("unix_epoch", "timestamp_unix", "posix_time", "time_posix"), "unix"),
}
# These name the time only in a table that has no better column for it.
SPARE_TIMES = {
    f"{stem}_{scale}".strip("_"): f"time_{scale[:3]}".strip("_")
    for stem in ("time", "timestamp", "epoch", "datetime", "date_time", "t", "")
    for scale in ("utc", "utcg", "gps", "gpst", "")
    if stem or scale in ("utcg", "gpst")
}
MEANINGS = {
    f"{stem}_{unit}".rstrip("_"): (quantity, scale)
    for stem, quantity in {**{quantity: quantity for quantity in UNITS}, **ALIASES}.items()
    for unit, scale in UNITS[quantity].items()
}
UNIT_WORDS = {"utc", "gps", "utcg", "gpst", *(unit for units in UNITS.values() for unit in units)}
NO_TIME = "no column says the time and its scale: time_gps, time_utc, unix_time_s or tow_s"


class Column(NamedTuple):
    place: int
    # This factor turns the column's numbers into SI units.
    scale: float
    name: str


def _plain(name: str) -> str:
    """Simplify a name, so that `X (km)` and `ECEF x [km]` both become `x_km`."""
    letters = unicodedata.normalize("NFKC", name).lower().replace("°", " deg")
    words = re.findall("[a-z0-9]+", letters.replace("\u03bc", "u"))
    return "_".join(word for word in words if word not in ("ecef", "itrf", "wgs84"))


def _meaning(name: str) -> tuple[str, float] | None:
    plain = _plain(name)
    return MEANINGS.get(plain) or ((SPARE_TIMES[plain], 1.0) if plain in SPARE_TIMES else None)


def known_count(names: list[str]) -> int:
    """Count a row's known names. One without its unit counts, to be refused later."""
    plain = (_plain(name) for name in names)
    return sum(_meaning(name) is not None or ALIASES.get(name, name) in UNITS for name in plain)


def is_units_row(cells: list[str]) -> bool:
    has_number = any(re.match(r"[\s\"+-.]*\d", cell) for cell in cells)
    is_header = known_count(cells) > max(1, len(cells) // 2)
    return not (has_number or is_header) and bool({*map(_plain, cells)} & UNIT_WORDS - {""})


def with_unit(name: str, unit: str) -> str:
    """Return a column's name, with what a row of units says of it."""
    merged, own = f"{name.strip()} ({unit.strip().strip('()[]')})", _meaning(name)
    if not _plain(unit):
        return name
    if own is None or _meaning(merged):
        return merged
    stated = _meaning(f"{'time' if own[0].startswith('time_') else own[0]} {unit}")
    if stated != own and (stated or "" not in UNITS[own[0]]):
        raise EpinavError(f"{name.strip()!r} has another unit under it, {unit.strip()[:20]!r}")
    return name


def _unused(given: set[str]) -> set[str]:
    """Return the quantities that a table has in a better form, or that add nothing."""
    best = next((clock for clock in CLOCKS if clock in given), None)
    unused = {"unix", "time"} - {best}
    if given & {*MEASURED}:
        unused |= {"lat", "lon", "undulation", *HEIGHTS}
    if "camera_ra" not in given:
        unused |= {*LANDMARK, *LANDMARK_GEODETIC}
    if "range_rate" not in given:
        unused.add("count")
    return unused


def _named_columns(names: list[str]) -> dict[str, Column]:
    found = [(place, meaning) for place, name in enumerate(names) if (meaning := _meaning(name))]
    if any(MEANINGS.get(_plain(name), ("",))[0] in CLOCKS[:3] for name in names):
        found = [(place, meaning) for place, meaning in found if _plain(names[place]) in MEANINGS]
    unused = _unused({quantity for _, (quantity, _) in found})
    columns: dict[str, Column] = {}
    for place, (quantity, scale) in found:
        name = names[place].strip()
        if quantity in columns and quantity != "date":
            raise EpinavError(f"{name!r} repeats {columns[quantity].name!r}")
        if quantity not in unused:
            columns[quantity] = Column(place, scale, name)
    return columns


def _check_units(names: list[str], columns: dict[str, Column]) -> None:
    # Beside fixes, a column named like a sighting is more likely something else.
    has_fixes = "x" in columns or "lat" in columns
    needing_units = [*POSITION, *VELOCITY, *(() if has_fixes else (*RA_DEC, *AZ_EL, "range"))]
    if not columns.keys() & MEASURED:
        needing_units += ["lat", "lon", *(() if columns.keys() & HEIGHTS else HEIGHTS)]
    for name in (name for name in names if _meaning(name) is None):
        stem = _plain(name).split("_")[0]
        stem = ALIASES.get(stem, stem)
        if stem in needing_units and stem not in columns:
            spellings = " or ".join(f"{stem}_{unit}" for unit in list(UNITS[stem])[:2])
            raise EpinavError(f"the unit of {name.strip()!r} is not known; name it {spellings}")


def _with_one_height(columns: dict[str, Column]) -> dict[str, Column]:
    """Keep one `height`, which is over the ellipsoid once any `undulation` left is added."""
    quantity = next((quantity for quantity in HEIGHTS if quantity in columns), None)
    if quantity == "sea_height" and "undulation" not in columns:
        raise EpinavError(
            f"{columns[quantity].name!r} is above sea level, up to 106 m from the ellipsoid; give "
            "height_m above the ellipsoid, or the geoid's height in a column undulation_m"
        )
    unused = (*HEIGHTS, "undulation") if quantity == "height" else HEIGHTS
    kept = {name: column for name, column in columns.items() if name not in unused}
    return {**kept, "height": columns[quantity]} if quantity else kept


def is_vague_height(columns: dict[str, Column]) -> bool:
    """Say whether the height may be above the sea, for all that the table says."""
    meaning = _meaning(columns["height"].name) if "height" in columns else None
    return meaning is not None and meaning[0] == "altitude" and "undulation" not in columns


def _check_landmarks(names: list[str], columns: dict[str, Column]) -> None:
    """A bearing with no landmark is to the Earth's centre, so a misnamed one must not pass."""
    if "camera_ra" in columns and not columns.keys() & {*LANDMARK, *LANDMARK_GEODETIC}:
        for name in (name for name in names if "landmark" in _plain(name)):
            raise EpinavError(
                f"{name.strip()!r} is not known; a landmark is landmark_x_m, landmark_y_m and "
                "landmark_z_m, or landmark_lat_deg, landmark_lon_deg and landmark_height_m"
            )


def columns_of(names: list[str]) -> dict[str, Column]:
    """Return the columns by quantity. Columns of other names are left alone."""
    columns = _named_columns(names)
    _check_units(names, columns)
    _check_landmarks(names, columns)
    columns = _with_one_height(columns)
    for group in (*GROUPS, *([GEODETIC] if columns.keys() & {"lat", "lon"} else [])):
        missing = [quantity for quantity in group if quantity not in columns]
        if missing and "x" in columns and group in (RA_DEC, AZ_EL):
            columns = {q: column for q, column in columns.items() if q not in group}
        elif 0 < len(missing) < len(group):
            raise EpinavError(f"there is no column {missing[0]}_{next(iter(UNITS[missing[0]]))}")
    if not columns.keys() & CLOCKS:
        raise EpinavError(NO_TIME)
    return columns
