"""In these episodes angles, ranges, their rates, heights and bearings correct a prior."""

import math
import struct
from typing import Any

import erfa

from ...config import Config
from ...flight.algebra.vector import ZERO, Vec3, dot, norm, unit
from ...flight.models.geodetic import axes_at
from ...flight.registry import Kind, Packet
from ...flight.state.measurement import Observer
from ...protocol import messages
from . import frames
from .orbit import Orbit
from .recorder import Episode, Recorder

# The satellite starts some degrees from the zenith of this station.
STATION = (24.0, 57.0, 300.0)
NOISES: dict[str, Any] = {
    "angle_sigma_arcsec": 20,
    "range_sigma_m": 20,
    "range_rate_sigma_mps": 0.5,
}
COUNT_S = 2.0


def _angles(line: Vec3) -> tuple[float, float]:
    return math.atan2(line.y, line.x), math.asin(line.z / norm(line))


def _station() -> Vec3:
    longitude, latitude = math.radians(STATION[1]), math.radians(STATION[0])
    return Vec3(*erfa.gd2gc(erfa.WGS84, longitude, latitude, STATION[2]).tolist())


def _azimuth_elevation(orbit: Orbit) -> messages.AzimuthElevation:
    local = axes_at(math.radians(STATION[1]), math.radians(STATION[0]))
    east, north, up = local @ (orbit.position - _station())
    return messages.AzimuthElevation(orbit.time_ns, *_angles(Vec3(north, east, up)))


def _from_space(solution: Any, error_rad: float, sigma_rad: float = 0.0) -> messages.Angles:
    line = Vec3(3e5, -9e5, 5e5)
    across, above = _angles(line)
    observer = Vec3(*solution.gcrf.position) - line
    angles = (across + error_rad, above - error_rad, sigma_rad)
    return messages.Angles(solution.time_ns, *angles, observer_m=observer, observer_frame="gcrf")


def _submit(flight: Recorder, kind: Kind, reading: Vec3, sigma: float = 0.0, **more: Any) -> None:
    """The flight code compares measurements by their fields, so it needs its own types."""
    vector = flight.program.module("algebra.vector").Vec3
    measurement = flight.program.module("state.measurement").Measurement(
        flight.orbit.time_ns, kind, 0, Observer.STATION, ZERO, ZERO, vector(*reading), sigma, 0.0
    )
    flight.call("submit", measurement._replace(**more))
    flight.work()


def _range_from(flight: Recorder, place: Vec3, **observer: Any) -> None:
    orbit = flight.orbit
    line = orbit.position - place
    rate = dot(unit(line), orbit.velocity)
    mean_rate = (norm(line) - norm(orbit.after(-COUNT_S).position - place)) / COUNT_S
    sigma_mps = 30.0 if observer else 0.0
    _submit(flight, Kind.TWO_WAY_RANGE, Vec3(norm(line), 0.0, 0.0), **observer)
    _submit(flight, Kind.TWO_WAY_RANGE_RATE, Vec3(rate, 0.0, 0.0), **observer)
    for kind in (Kind.COUNTED_RANGE_RATE, Kind.COUNTED_TWO_WAY_RANGE_RATE):
        _submit(flight, kind, Vec3(mean_rate, COUNT_S, 0.0), sigma_mps, **observer)


def _pass_over(flight: Recorder) -> None:
    orbit = flight.wait(2)
    line = orbit.position - _station()
    flight.send(
        _azimuth_elevation(orbit),
        messages.Range(orbit.time_ns, norm(line)),
        messages.RangeRate(orbit.time_ns, dot(unit(line), orbit.velocity)),
    )
    _range_from(flight, _station())


def radar(config: Config) -> Recorder:
    flight = Recorder(config, stations=(STATION,), troposphere="radio", **NOISES)
    now_ns = flight.orbit.time_ns
    flight.send(messages.Range(now_ns, 1e6), flight.orbit.prior(200.0, 0.3))
    flight.send(
        messages.Range(now_ns, 1e6, source=5),
        messages.Range(now_ns, -1.0),
        messages.Angles(now_ns, 0.0, 2.0),
        messages.RangeRate(now_ns, 1.0, observer_m=ZERO),
    )
    _submit(flight, Kind.COUNTED_RANGE_RATE, ZERO)
    _pass_over(flight)
    relay = 1.1 * flight.wait(1).position
    _range_from(flight, relay, observer=Observer.ITRF, position=relay, source=1)
    orbit, speed = flight.wait(1), Vec3(300.0, -200.0, 100.0)
    rate = dot(unit(orbit.position - relay), orbit.velocity - speed)
    flight.send(messages.RangeRate(orbit.time_ns, rate, 30.0, observer_m=relay, observer_mps=speed))
    return flight.finish()


def telescope(config: Config) -> Recorder:
    """A wide prior bends along the track. Later angles agree with each other, but not with it."""
    optics = {"troposphere": "optical", "aberration": True, "angle_bias_arcsec": 2.0}
    shapes = {"process_skewness": 0.5, "process_kurtosis": 5.0, "measurement_skewness": -0.8}
    settings = {**optics, **shapes, **NOISES, "measurement_kurtosis": 6.0, "lockout_s": 1}
    flight = Recorder(config, stations=(STATION,), integration_step_s=100, **settings)
    flight.send(flight.orbit.moved(Vec3(200.0, -300.0, 100.0)).prior(400.0, 0.5))
    _pass_over(flight)
    for error_rad in (*4 * [0.0012], *4 * [0.004]):
        flight.wait(1)
        flight.send(_from_space(flight.follow(), error_rad))
    return flight.finish()


def wide_priors(config: Config) -> Recorder:
    """This orbit runs backward, and its uncertainty is far from Gaussian when it is next seen."""
    flight = Recorder(config, integration_step_s=200, coordinates="equinoctial", **NOISES)
    flight.orbit = Orbit.circular(7.2e6, 2.6, 2.0)
    flight.send(flight.orbit.prior(2e4, 20.0))
    for span_s, sigma_rad in ((800, 0.01), (200, 0.0)):
        flight.wait(span_s)
        flight.send(_from_space(flight.follow(), 0.003, sigma_rad))
    flight.follow()
    flight.send(flight.wait(1).fix())
    return flight.finish()


def low_pass(config: Config) -> Recorder:
    """Near the horizon the air matters. Wild ranges are borne for a while, and then believed."""
    flight = Recorder(config, stations=(STATION,), troposphere="optical", lockout_s=5, **NOISES)
    flight.orbit = flight.orbit.after(-230)
    flight.send(flight.orbit.prior(30.0, 0.05))
    _pass_over(flight)
    for error_m in (900.0, -900.0) * 4:
        orbit = flight.wait(1)
        flight.send(messages.Range(orbit.time_ns, norm(orbit.position - _station()) + error_m))
    return flight.finish()


def after_fixes(config: Config) -> Recorder:
    """Wild ranges cannot outvote a recent fix, but they can an old one."""
    flight = Recorder(config, integration_step_s=300, lockout_s=2, **NOISES)
    flight.send(flight.orbit.prior(), flight.orbit.fix())
    for span_s in (1, 900):
        flight.wait(span_s)
        flight.follow()
        for _ in range(5):
            orbit = flight.wait(1)
            below = 0.94 * orbit.position
            flight.send(
                messages.Range(orbit.time_ns, 0.0601 * norm(orbit.position), observer_m=below)
            )
        flight.send(messages.EarthOrientation(orbit.time_ns, 1e-6, 0.0, 1e-3 * span_s))
    return flight.finish()


def heights(config: Config) -> Recorder:
    flight = Recorder(config)
    flight.send(flight.orbit.prior())
    for error_m, sigma_m in ((3.0, 0.0), (-2.0, 4.0), (-1e6, 0.0)):
        orbit = flight.wait(1)
        height_m = float(erfa.gc2gd(erfa.WGS84, orbit.position)[2]) + error_m
        payload = struct.pack(">qB2d", orbit.time_ns, 0, height_m, sigma_m)
        flight.send(frames.packet(Packet.HEIGHT, payload))
    return flight.finish()


def bearings(config: Config) -> Recorder:
    """Each picture shows two landmarks and the Earth's centre."""
    flight = Recorder(config, camera_sigma_arcsec=20, camera_bias_arcsec=5)
    flight.send(flight.orbit.prior(100.0, 0.1))
    for sigma_rad in (0.0, 3e-4):
        flight.wait(5)
        solution = flight.follow()
        here, speed = (Vec3(*part) for part in solution.gcrf)
        for number, share in enumerate((0.9385, 0.938, 0.0)):
            line = (1e-4 * number) * unit(speed) - unit(here)
            seen = (*_angles(line), share * flight.orbit.position, sigma_rad)
            flight.send(messages.Bearing(solution.time_ns, *seen, source=3))
    now_ns = flight.orbit.time_ns
    flight.send(
        messages.Bearing(now_ns, *_angles(-1.0 * here), source=3),
        messages.Bearing(now_ns, 0.0, 2.0),
        *(messages.Bearing(now_ns, 0.0, 0.0, (x, 0.0, 0.0)) for x in (1.0, 7e6)),
    )
    return flight.finish()


def episodes(config: Config) -> list[Episode]:
    by_sensor: dict[str, list[Episode]] = {
        "sighting": [radar, telescope, low_pass, wide_priors, after_fixes],
        "altimeter": [heights],
        "camera": [bearings],
    }
    return [one for name, some in by_sensor.items() if name in config.sensors for one in some]
