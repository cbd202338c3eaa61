"""Tables of measurements, as the records that the navigator takes."""

import heapq
import itertools
from collections.abc import Iterator
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from onboard.core import MEASUREMENT, Records, set_vectors
from onboard.flight.sensors.measurement import Kind

from .columns import POSITION, VELOCITY
from .table import PIECE_ROWS, Piece, Table


def _or_zero(piece: Piece, quantity: str) -> NDArray[np.float64]:
    values = piece.values.get(quantity, np.zeros(1))
    return np.where(np.isnan(values), 0.0, values)


def _fixes(piece: Piece, records: Records) -> None:
    records["kind"] = Kind.POSITION
    set_vectors(records["position"], piece.vectors(POSITION))
    records["sigma"] = _or_zero(piece, "sigma")
    records["velocity_sigma"] = _or_zero(piece, "velocity_sigma")
    if "vx" in piece.values:
        velocity = piece.vectors(VELOCITY)
        given = np.asarray((np.abs(velocity) > 0.0).any(axis=1))
        records["kind"][given] = Kind.POSITION_VELOCITY
        set_vectors(records["velocity"], np.where(given[:, None], velocity, 0.0))


def measurements_of(table: Table) -> Iterator[Records]:
    if "x" not in table.columns:
        raise table.source.error("has no columns x_m, y_m and z_m")
    count = 0
    for piece in table.pieces():
        if count == 0 and len(piece.time_ns) > 2 and (np.diff(piece.time_ns) < 0).all():
            raise table.source.error("runs backward in time; sort it, oldest first")
        if _or_zero(piece, "is_gcrf").any():
            raise table.source.error("is in the GCRF, and fixes must be Earth-fixed")
        sources = _or_zero(piece, "source")
        if not np.isin(sources, range(256)).all():
            raise table.source.error("a source must be a whole number from 0 to 255")
        records = np.zeros(len(piece.time_ns), MEASUREMENT)
        records["time_ns"] = piece.time_ns
        records["source"] = sources
        _fixes(piece, records)
        count += len(records)
        yield records
    if count == 0:
        raise table.source.error("holds no measurements")


def _keyed(pieces: Iterator[Records]) -> Iterator[tuple[int, np.void]]:
    """A row's key is the median of three times, so that one wild date holds nothing back."""
    for records in pieces:
        times = np.pad(records["time_ns"], 1, mode="edge")
        keys = np.sort([times[:-2], times[1:-1], times[2:]], axis=0)[1]
        yield from zip(keys.tolist(), records, strict=True)


def merged(tables: list[Table]) -> Iterator[Records]:
    """The measurements of several tables by time. Each table's own order is kept."""
    streams = [measurements_of(table) for table in tables]
    if len(streams) == 1:
        yield from streams[0]
        return
    rows = map(itemgetter(1), heapq.merge(*map(_keyed, streams), key=itemgetter(0)))
    while piece := list(itertools.islice(rows, PIECE_ROWS)):
        yield np.array(piece, MEASUREMENT)
