"""Tables of measurements become the records that the navigator takes."""

from collections.abc import Iterator

import numpy as np

from onboard.drivers.core import MEASUREMENT, Records, picked, set_vectors
from onboard.flight.registry import Kind
from onboard.flight.sensors.sighting.model import LONGEST_COUNT_S, SHORTEST_COUNT_S
from onboard.flight.state.measurement import Observer

from ..orbits import frames
from ..orbits.ephemeris import Floats
from .columns import (
    AZ_EL,
    BEARING,
    LANDMARK,
    LANDMARK_GEODETIC,
    MEASURED,
    OBSERVER_POSITION,
    OBSERVER_VELOCITY,
    POSITION,
    RA_DEC,
    VELOCITY,
)
from .ranging import COUNTED_RATES, INSTANT_RATES, RANGES
from .source import Source
from .table import Piece, Table

SIGHTINGS = {
    Kind.RA_DEC: RA_DEC,
    Kind.AZ_EL: AZ_EL,
    Kind.RANGE: ("range",),
    Kind.RANGE_RATE: ("range_rate",),
    Kind.BEARING: BEARING,
}


def _or_zero(piece: Piece, *quantities: str) -> Floats:
    blank = np.full(len(piece.time_ns), np.nan)
    values = np.column_stack([piece.values.get(quantity, blank) for quantity in quantities])
    return np.where(np.isnan(values), 0.0, values)


def _fixes(piece: Piece, records: Records) -> None:
    set_vectors(records["position"], piece.vectors(POSITION))
    records["sigma"], records["velocity_sigma"] = _or_zero(piece, "sigma", "velocity_sigma").T
    if "vx" in piece.values:
        velocity = piece.vectors(VELOCITY)
        given = np.asarray((np.abs(velocity) > 0.0).any(axis=1))
        records["kind"][given] = Kind.POSITION_VELOCITY
        set_vectors(records["velocity"], np.where(given[:, None], velocity, 0.0))


def _ranging(piece: Piece, kind: Kind, records: Records) -> None:
    is_two_way, count_s = _or_zero(piece, "is_two_way", "count").T
    path = (is_two_way != 0).astype(int)
    if kind == Kind.RANGE:
        records["kind"] = np.take(RANGES, path)
    else:
        records["kind"] = np.take(INSTANT_RATES + COUNTED_RATES, path + 2 * (count_s > 0))
        records["reading"]["y"] = count_s


def _landmarks(piece: Piece) -> Floats:
    """Return zero where every cell is blank. One blank cell makes the row impossible."""
    names = LANDMARK if LANDMARK[0] in piece.values else LANDMARK_GEODETIC
    if names[0] not in piece.values:
        return np.zeros((len(piece.time_ns), 3))
    cells = places = piece.vectors(names)
    if names == LANDMARK_GEODETIC:
        with np.errstate(all="ignore"):
            places = frames.geodetic_to_itrf(*cells.T)
        places[np.abs(cells[:, 0]) > np.pi / 2 + 1e-9] = np.nan
    return np.where(np.isnan(cells).all(axis=1, keepdims=True), 0.0, places)


def _sightings(piece: Piece, kind: Kind, records: Records) -> None:
    records["kind"] = kind
    for axis, quantity in zip("xy", SIGHTINGS[kind], strict=False):
        records["reading"][axis] = piece.values[quantity]
    if kind in (Kind.RA_DEC, Kind.AZ_EL, Kind.BEARING):
        records["sigma"] = _or_zero(piece, "angle_sigma")[:, 0]
    else:
        _ranging(piece, kind, records)
    if kind == Kind.BEARING:
        records["observer"] = Observer.ITRF
        set_vectors(records["position"], _landmarks(piece))
        return
    observer = _or_zero(piece, *OBSERVER_POSITION)
    frame = np.where(_or_zero(piece, "is_gcrf")[:, 0], Observer.GCRF, Observer.ITRF)
    records["observer"] = np.where(observer.any(axis=1), frame, Observer.STATION)
    set_vectors(records["position"], observer)
    set_vectors(records["velocity"], _or_zero(piece, *OBSERVER_VELOCITY))


def _records(piece: Piece, source: Source) -> Records:
    """Return the records row by row. One row may hold several kinds of sighting."""
    numbers = _or_zero(piece, "source")
    if (numbers != numbers.clip(0, 255).round()).any():
        raise source.error("a source or a station must be a whole number from 0 to 255")
    count_s = _or_zero(piece, "count")
    if ((count_s != 0) & (count_s != count_s.clip(SHORTEST_COUNT_S, LONGEST_COUNT_S))).any():
        raise source.error(f"count_s must be from {SHORTEST_COUNT_S:g} to {LONGEST_COUNT_S:g}")
    kinds = {kind: names for kind, names in SIGHTINGS.items() if names[0] in piece.values}
    records = np.zeros((len(piece.time_ns), 1 + len(kinds)), MEASUREMENT)
    records["time_ns"], records["source"] = piece.time_ns[:, None], numbers
    given = np.zeros(records.shape, bool)
    if "x" in piece.values:
        _fixes(piece, records[:, 0])
        given[:, 0] = _or_zero(piece, *POSITION).any(axis=1)
    for column, (kind, quantities) in enumerate(kinds.items(), 1):
        _sightings(piece, kind, records[:, column])
        given[:, column] = ~np.isnan(piece.vectors(quantities)).all(axis=1)
    if (given[:, 0] & given[:, 1:].any(axis=1)).any():
        raise source.error(
            "a row has both a position and a sighting; "
            "an observer's position is named observer_x_m, observer_y_m and observer_z_m"
        )
    if _or_zero(piece, "is_gcrf")[given[:, 0]].any():
        raise source.error("is in the GCRF, and fixes must be Earth-fixed")
    return picked(records, given)


def measurements_of(table: Table) -> Iterator[Records]:
    if not table.quantities & {*MEASURED}:
        raise table.source.error(
            "has no columns of a fix or a sighting, such as x_m, lat_deg or ra_deg"
        )
    count = 0
    for piece in table.pieces():
        if count == 0 and len(piece.time_ns) > 2 and (np.diff(piece.time_ns) < 0).all():
            raise table.source.error("runs backward in time; sort it, oldest first")
        count += len(piece.time_ns)
        yield _records(piece, table.source)
    if count == 0:
        raise table.source.error("holds no measurements")
