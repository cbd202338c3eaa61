"""Writes a simulation's truth and sensor logs."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from onboard.files import declare_outputs, replacing
from onboard.gps_time import format_time
from onboard.protocol import messages

from ..formats.ephemerides import write_ephemeris
from ..orbits.ephemeris import Ephemeris
from .protocols import PROTOCOLS
from .raw.rinex import navigation_lines, observation_lines
from .simulation import Simulation
from .stream import sensor_deliveries

OBSERVER_COLUMNS = "station,observer_x_m,observer_y_m,observer_z_m"
LANDMARK_COLUMNS = "source,landmark_x_m,landmark_y_m,landmark_z_m"
# For each kind of sighting: its file, and its columns with the fields that they come from.
SIGHTING_TABLES = {
    messages.Angles: ("angles.csv", {"ra_deg": "ra_rad", "dec_deg": "dec_rad"}),
    messages.AzimuthElevation: ("az-el.csv", {"az_deg": "azimuth_rad", "el_deg": "elevation_rad"}),
    messages.Range: ("range.csv", {"range_m": "range_m"}),
    messages.RangeRate: ("range-rate.csv", {"range_rate_mps": "range_rate_mps"}),
    messages.Bearing: ("camera.csv", {"camera_ra_deg": "ra_rad", "camera_dec_deg": "dec_rad"}),
}


def _place(seen: messages.Sighting | messages.Bearing) -> Sequence[float]:
    return seen.landmark_itrf_m if isinstance(seen, messages.Bearing) else seen.observer_m or ()


def _table(
    sightings: Sequence[messages.Sighting | messages.Bearing], columns: dict[str, str]
) -> Iterator[str]:
    places = LANDMARK_COLUMNS if isinstance(sightings[0], messages.Bearing) else OBSERVER_COLUMNS
    yield f"time_utc,{','.join(columns)},{places}\n"
    for sighting in sightings:
        values = [
            math.degrees(getattr(sighting, field)) if "_deg" in name else getattr(sighting, field)
            for name, field in columns.items()
        ]
        numbers = (*values, sighting.source, *_place(sighting))
        cells = (format_time(sighting.time_gps_ns, "utc"), *(f"{n:.12g}" for n in numbers))
        yield ",".join(cells) + "\n"


def write_logs(simulation: Simulation, folder: Path) -> list[Path]:
    orbits = {"truth.csv": simulation.truth, "fixes.csv": simulation.fixes}
    if prior := simulation.prior:
        parts = (prior.time_gps_ns, prior.position_m, prior.velocity_mps)
        time_ns, position, velocity = (np.array([part]) for part in parts)
        orbits["initial.csv"] = Ephemeris(time_ns, position, velocity)
    logs = {
        name: "".join(_table(chosen, columns)).encode()
        for kind, (name, columns) in SIGHTING_TABLES.items()
        if (chosen := [s for s in simulation.sightings if isinstance(s, kind)])
    }
    if gnss := simulation.scenario.gnss:
        logs["observations.rnx"] = "".join(observation_lines(simulation.raw, gnss.bands)).encode()
        logs["navigation.rnx"] = "".join(navigation_lines(simulation.raw)).encode()
    gps = simulation.scenario.gps
    stream_name = PROTOCOLS[gps.protocol if gps else "packets"].file_name
    logs[stream_name] = b"".join(delivery.data for delivery in sensor_deliveries(simulation))
    paths = [folder / name for name, made in {**orbits, **logs}.items() if made is not None]
    declare_outputs(*paths)
    for name, orbit in orbits.items():
        if orbit:
            write_ephemeris(folder / name, orbit)
    for name, content in logs.items():
        with replacing(folder / name) as stream:
            stream.write(content)
    return paths
