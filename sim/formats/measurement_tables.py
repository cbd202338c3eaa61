"""Measurements are written as a table that reads back the same."""

import json
import math
import tempfile
from collections.abc import Iterable
from typing import BinaryIO

import numpy as np

from onboard.drivers.core import MEASUREMENT, Records, vectors
from onboard.flight.models.precession import ARCSECOND
from onboard.flight.registry import Kind
from onboard.flight.state.measurement import Observer
from onboard.gps_time import Scale, format_time

from ..orbits.ephemeris import Floats
from .ranging import COUNTED_RATES, INSTANT_RATES, RANGES, TWO_WAY
from .table import PIECE_ROWS


def _columns(records: Records) -> dict[str, Floats]:
    """Return the columns by name, with commas between those of a group. NaN is a blank."""
    kind, reading = records["kind"], vectors(records["reading"])
    is_fix, is_bearing = kind <= Kind.POSITION_VELOCITY, kind == Kind.BEARING
    is_angle = is_bearing | np.isin(kind, (Kind.RA_DEC, Kind.AZ_EL))
    position, velocity = vectors(records["position"]), vectors(records["velocity"])
    placed = ~is_fix & ~is_bearing & (records["observer"] != Observer.STATION)
    stated = records["sigma"] > 0
    shown = {
        "x_m,y_m,z_m": (is_fix, position),
        "vx_mps,vy_mps,vz_mps": (kind == Kind.POSITION_VELOCITY, velocity),
        "sigma_m": (is_fix & stated, records["sigma"]),
        "velocity_sigma_mps": (records["velocity_sigma"] > 0, records["velocity_sigma"]),
        "ra_deg,dec_deg": (kind == Kind.RA_DEC, np.degrees(reading[:, :2])),
        "az_deg,el_deg": (kind == Kind.AZ_EL, np.degrees(reading[:, :2])),
        "camera_ra_deg,camera_dec_deg": (is_bearing, np.degrees(reading[:, :2])),
        "landmark_x_m,landmark_y_m,landmark_z_m": (is_bearing & position.any(axis=1), position),
        "range_m": (np.isin(kind, RANGES), reading[:, 0]),
        "range_rate_mps": (np.isin(kind, INSTANT_RATES + COUNTED_RATES), reading[:, 0]),
        "angle_sigma_arcsec": (is_angle & stated, records["sigma"] / ARCSECOND),
        "source": (records["source"] != 0, records["source"]),
        "observer_x_m,observer_y_m,observer_z_m": (placed, position),
        "observer_vx_mps,observer_vy_mps,observer_vz_mps": (
            placed & velocity.any(axis=1),
            velocity,
        ),
        "is_gcrf": (placed & (records["observer"] == Observer.GCRF), np.ones(len(records))),
        "is_two_way": (np.isin(kind, TWO_WAY), np.ones(len(records))),
        "count_s": (np.isin(kind, COUNTED_RATES), reading[:, 1]),
    }
    return {
        names: np.where(given[:, None], values.reshape(len(records), -1), np.nan)
        for names, (given, values) in shown.items()
    }


def write_measurements(stream: BinaryIO, pieces: Iterable[Records]) -> None:
    """Write only the columns that some row fills. The rows wait in a file until all are seen."""
    filled: dict[str, bool] = {}
    with tempfile.TemporaryFile() as waiting:
        for records in pieces:
            waiting.write(records.tobytes())
            for names, values in _columns(records).items():
                filled[names] = filled.get(names, False) or not np.isnan(values).all()
        chosen = [names for names, is_filled in filled.items() if is_filled] or ["x_m,y_m,z_m"]
        # Astronomers keep UTC.
        scale: Scale = "gps" if "x_m,y_m,z_m" in chosen else "utc"
        stream.write(f"time_{scale},{','.join(chosen)}\n".encode())
        waiting.seek(0)
        while data := waiting.read(PIECE_ROWS * MEASUREMENT.itemsize):
            records = np.frombuffer(data, MEASUREMENT)
            columns = _columns(records)
            rows = np.hstack([columns[names] for names in chosen]).tolist()
            lines = (
                ",".join(
                    [
                        format_time(time_ns, scale),
                        *("" if math.isnan(n) else f"{n:.13g}" for n in row),
                    ]
                )
                for time_ns, row in zip(records["time_ns"].tolist(), rows, strict=True)
            )
            stream.write("".join(f"{line}\n" for line in lines).encode())


def write_measurement_lines(stream: BinaryIO, pieces: Iterable[Records]) -> None:
    """Write a JSON object for each measurement, with the columns that it fills as its keys."""
    for records in pieces:
        columns = _columns(records)
        names = ",".join(columns).split(",")
        rows = np.hstack([*columns.values()]).tolist()
        lines = []
        for time_ns, row in zip(records["time_ns"].tolist(), rows, strict=True):
            filled = {name: n for name, n in zip(names, row, strict=True) if math.isfinite(n)}
            scale: Scale = "gps" if "x_m" in filled else "utc"
            lines.append(json.dumps({f"time_{scale}": format_time(time_ns, scale), **filled}))
        stream.write("".join(f"{line}\n" for line in lines).encode())
