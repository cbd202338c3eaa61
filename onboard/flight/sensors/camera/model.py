"""A bearing leads from the spacecraft to a landmark. The Earth's centre is the one at zero."""

from ...algebra.gaussian import Vector
from ...algebra.vector import ONES, ZERO, Mat3, Vec3, cross, load, norm, store, times, unrotate
from ...build import BUILD
from ...models.forces import LIGHT_SPEED
from ...models.frames import State, orbit_axes, spin_at, to_gcrf
from ...models.geodetic import axes_at
from ...models.places import is_in_space, is_plausible_place
from ...models.sky_angles import gradients_of, is_direction, offset_of
from ...registry import Kind, Quantity
from ...state.environment import Environment
from ...state.events import EventLog
from ...state.layout import POSITION, orbit_of
from ...state.measurement import Measurement, Observation
from ...state.settings import Settings, Troposphere
from ...state_table import first_state
from ...subset import Array

CAMERA_BIAS = first_state("camera_bias")


def owns(kind: int) -> bool:
    return kind == Kind.BEARING


def is_plausible(bearing: Measurement) -> bool:
    place = bearing.position
    is_known = norm(place) == 0.0 or (is_plausible_place(place) and not is_in_space(place))
    return is_known and is_direction(bearing.reading.x, bearing.reading.y)


def is_usable(bearing: Measurement, settings: Settings, events: EventLog) -> bool:
    return True


def quantity_of(kind: int) -> Quantity:
    return Quantity.BEARING


def observation_count(bearing: Measurement) -> int:
    return 1


def observe(
    bearing: Measurement, index: int, environment: Environment, rtn: Mat3, noise_scale: float
) -> Observation:
    noise = environment.settings.camera_noise
    spin = spin_at(environment.earth, bearing.time_ns)
    return Observation(
        kind=bearing.kind,
        quantity=Quantity.BEARING,
        reading_count=2,
        value=bearing.reading,
        axes=axes_at(bearing.reading.x, bearing.reading.y),
        observer=to_gcrf(spin, State(bearing.position, ZERO)),
        sigma=noise_scale * (bearing.sigma if bearing.sigma > 0.0 else noise.angle_rad),
        bias_state=CAMERA_BIAS,
        bias_sigma=noise.bias_rad * ONES,
        troposphere=Troposphere.NONE,
    )


def _line_of_sight(observation: Observation, state: Array[float]) -> Vec3:
    """A moving camera sees the landmark where it was, as reckoned from the spacecraft."""
    orbit = orbit_of(state)
    landmark = observation.observer
    line = landmark.position - orbit.position
    line -= (norm(line) / LIGHT_SPEED) * (landmark.velocity - orbit.velocity)
    if BUILD.camera_bias:
        turn_rtn = times(observation.bias_sigma, load(state, CAMERA_BIAS))
        line += cross(unrotate(orbit_axes(orbit), turn_rtn), line)
    return line


def innovation(observation: Observation, state: Array[float]) -> Vec3:
    line = _line_of_sight(observation, state)
    return (-1.0 / observation.sigma) * offset_of(observation.axes, line)


def jacobian(observation: Observation, state: Array[float], rows: Array[Vector]) -> None:
    line = _line_of_sight(observation, state)
    gradients = gradients_of(observation.axes, line)
    for m in range(2):
        gradient = (1.0 / observation.sigma) * (gradients.across if m == 0 else gradients.above)
        store(rows[m], POSITION, -1.0 * gradient)
        if BUILD.camera_bias:
            by_turn = orbit_axes(orbit_of(state)) @ cross(line, gradient)
            store(rows[m], CAMERA_BIAS, times(observation.bias_sigma, by_turn))
