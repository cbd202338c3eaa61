"""A sighting is one observation: of a direction, of a range or of a range rate."""

from ...algebra.gaussian import Vector
from ...algebra.vector import ZERO, Mat3, Vec3, compose, within
from ...models.frames import State, spin_at, to_gcrf
from ...models.geodetic import axes_at
from ...models.places import FARTHEST_M, FASTEST_MPS, is_in_space, is_plausible_place
from ...models.sky import earth_velocity
from ...models.sky_angles import is_direction
from ...registry import Kind, Quantity
from ...state.environment import Environment
from ...state.events import Event, EventLog, report
from ...state.measurement import Measurement, Observation, Observer
from ...state.settings import Settings, Troposphere
from ...subset import Array
from . import directions, ranging
from .troposphere import bending, station_at

# A shorter count would lose its digits in the difference of two ranges.
SHORTEST_COUNT_S = 0.001
LONGEST_COUNT_S = 60.0


def owns(kind: int) -> bool:
    return Kind.RA_DEC <= kind <= Kind.COUNTED_TWO_WAY_RANGE_RATE


def quantity_of(kind: int) -> Quantity:
    if kind in (Kind.RA_DEC, Kind.AZ_EL):
        return Quantity.DIRECTION
    return Quantity.RANGE if kind in (Kind.RANGE, Kind.TWO_WAY_RANGE) else Quantity.RANGE_RATE


def is_plausible(sighting: Measurement) -> bool:
    reading = sighting.reading
    placed = sighting.observer == Observer.STATION or (
        sighting.observer in (Observer.ITRF, Observer.GCRF)
        and is_plausible_place(sighting.position)
        and within(sighting.velocity, FASTEST_MPS)
    )
    if quantity_of(sighting.kind) == Quantity.DIRECTION:
        return placed and is_direction(reading.x, reading.y)
    if quantity_of(sighting.kind) == Quantity.RANGE:
        return placed and 0.0 < reading.x < FARTHEST_M
    timed = SHORTEST_COUNT_S <= reading.y <= LONGEST_COUNT_S
    return (
        placed and abs(reading.x) < FASTEST_MPS and (timed or not ranging.is_counted(sighting.kind))
    )


def is_usable(sighting: Measurement, settings: Settings, events: EventLog) -> bool:
    if sighting.observer == Observer.STATION and not 0 <= sighting.source < settings.stations.count:
        report(events, Event.NEEDS_STATION, sighting.time_ns, float(sighting.source))
        return False
    return True


def observation_count(sighting: Measurement) -> int:
    return 1


def observe(
    sighting: Measurement, index: int, environment: Environment, rtn: Mat3, noise_scale: float
) -> Observation:
    settings = environment.settings
    noise = settings.sighting_noise
    spin = spin_at(environment.earth, sighting.time_ns)
    observer = State(sighting.position, sighting.velocity)
    if sighting.observer == Observer.STATION:
        observer = State(settings.stations.positions_itrf[sighting.source], ZERO)
    if sighting.observer != Observer.GCRF:
        observer = to_gcrf(spin, observer)
    quantity = quantity_of(sighting.kind)
    sigma = noise.range_m if quantity == Quantity.RANGE else noise.range_rate_mps
    troposphere = Troposphere.NONE if is_in_space(observer.position) else settings.troposphere
    reading = sighting.reading
    if sighting.kind == Kind.AZ_EL and troposphere != Troposphere.NONE:
        station = station_at(observer.position, spin.rotation.z)
        ray = bending(troposphere, station, reading.y)
        reading = Vec3(reading.x, reading.y - ray.angle_rad, 0.0)
        observer = State(observer.position + ray.lift_m * station.up, observer.velocity)
    axes = spin.rotation
    if quantity == Quantity.DIRECTION:
        sigma = noise.angle_rad
        axes = axes_at(reading.x, reading.y)
    if sighting.kind == Kind.AZ_EL:
        horizon = directions.horizon(spin.rotation @ observer.position)
        axes = compose(compose(axes, horizon), spin.rotation)
    elif sighting.kind == Kind.RA_DEC and settings.aberration:
        axes = directions.aberrated(axes, earth_velocity(environment.earth.sky))
    return Observation(
        kind=sighting.kind,
        quantity=quantity,
        reading_count=2 if quantity == Quantity.DIRECTION else 1,
        value=reading,
        axes=axes,
        observer=observer,
        sigma=noise_scale * (sighting.sigma if sighting.sigma > 0.0 else sigma),
        bias_state=directions.ANGLE_BIAS,
        bias_sigma=Vec3(noise.angle_bias_rad, noise.angle_bias_rad, 0.0),
        troposphere=troposphere,
    )


def innovation(observation: Observation, state: Array[float]) -> Vec3:
    weight = 1.0 / observation.sigma
    if observation.quantity == Quantity.DIRECTION:
        return -weight * directions.offset(observation, state)
    return Vec3(weight * (observation.value.x - ranging.predicted(observation, state)), 0.0, 0.0)


def jacobian(observation: Observation, state: Array[float], rows: Array[Vector]) -> None:
    if observation.quantity == Quantity.DIRECTION:
        directions.jacobian(observation, state, rows)
    else:
        ranging.jacobian(observation, state, rows[0])
