"""Reads and writes ephemerides."""

from pathlib import Path

import numpy as np

from onboard.files import replacing
from onboard.flight.models.earth import EARTH_RADIUS
from onboard.flight.models.timescales import EARLIEST_NS, LATEST_NS
from onboard.flight.sensors.fix import FARTHEST_M
from onboard.gps_time import format_time

from .. import frames
from ..ephemeris import Ephemeris
from .columns import POSITION, VELOCITY
from .source import Source
from .table import Hints, Table

POSITION_HEADER = "time_gps,x_m,y_m,z_m"
STATE_HEADER = POSITION_HEADER + ",vx_mps,vy_mps,vz_mps"
POSITION_ROW = "%s" + ",%.4f" * 3
STATE_ROW = POSITION_ROW + ",%.7f" * 3


def _from_table(table: Table) -> Ephemeris:
    pieces = list(table.pieces())
    if "x" not in table.columns or not pieces:
        raise table.source.error("holds no positions")
    time_ns, rows = np.unique(np.concatenate([p.time_ns for p in pieces]), return_index=True)
    position = np.concatenate([piece.vectors(POSITION) for piece in pieces])[rows]
    radius = np.linalg.norm(position, axis=1)
    if not (time_ns[0] >= EARLIEST_NS and time_ns[-1] <= LATEST_NS):
        raise table.source.error("has a time outside the years 1981 to 2099")
    if len(wrong := np.flatnonzero(~((radius > 0.9 * EARTH_RADIUS) & (radius < FARTHEST_M)))):
        when = format_time(int(time_ns[wrong[0]]))
        raise table.source.error(f"the position at {when} is not in orbit; check its unit")
    velocity = None
    if "vx" in table.columns:
        velocity = np.concatenate([piece.vectors(VELOCITY) for piece in pieces])[rows]
    if any(piece.values.get("is_gcrf", np.zeros(1)).any() for piece in pieces):
        position, turned = frames.to_itrf(
            time_ns, position, position if velocity is None else velocity
        )
        velocity = None if velocity is None else turned
    return Ephemeris(time_ns, position, velocity)


def read_ephemeris(source: Source) -> Ephemeris:
    return _from_table(Table(source, Hints()))


def write_ephemeris(path: Path, ephemeris: Ephemeris) -> None:
    header, row, numbers = POSITION_HEADER, POSITION_ROW, ephemeris.position_m
    if ephemeris.velocity_mps is not None:
        header, row, numbers = STATE_HEADER, STATE_ROW, np.hstack([numbers, ephemeris.velocity_mps])
    states = zip(ephemeris.time_ns.tolist(), numbers.tolist(), strict=True)
    lines = [header, *(row % (format_time(time_ns), *state) for time_ns, state in states), ""]
    with replacing(path) as stream:
        stream.write("\n".join(lines).encode())
