"""The dynamics say how the state moves in one step, and how uncertain that is.

`integrate` takes a reference state through the full force model. A short step evaluates the gravity
field once, and a long one three times. Filters then carry their deviations from it along that arc,
with J2 alone.
"""

import math
from typing import Annotated

from ..algebra.gaussian import Vector, fill
from ..algebra.vector import Mat3, Vec3, load, norm, store, times, unrotate
from ..build import BUILD
from ..models import forces, gravity, nystrom
from ..models.earth import EARTH_RADIUS
from ..models.frames import State, orbit_axes
from ..models.gravity import OrderSums
from ..models.sky import sky_at
from ..models.timescales import SECOND_NS, seconds
from ..state.environment import Environment, Step
from ..state.layout import DRAG_ERROR, EMPIRICAL, POSITION, VELOCITY, orbit_of, set_orbit
from ..state_table import MARKOV_BLOCKS, STATES, WALKING_BLOCKS
from ..subset import Array, Record
from .process_noise import acceleration_sigma, drag_level
from .selected_gravity import geopotential

# Each state beyond the orbit has a noise, and a burn has three.
STEADY_NOISES = STATES - EMPIRICAL
NOISE_ROWS = STEADY_NOISES + 3

# Within this time the field beyond J2 may be taken as constant. That puts a low orbit about a
# millimetre off, and the error does not add up from step to step.
SHORT_STEP_NS = 15 * SECOND_NS


class Arc(Record):
    """This scratch space holds one step of the reference state."""

    # It comes first here and in each record around it, so that it is aligned as the navigator is.
    sums: OrderSums
    span_s: float
    end: Vector
    # Of each state beyond the orbit this share is left, and it gains a noise of this sigma.
    decay: Vector
    renewal: Vector
    # The step's three stages each have a position, and J2's acceleration and gradient there.
    positions: Annotated[Array[Vec3], 3]
    pulls: Annotated[Array[Vec3], 3]
    gradients: Annotated[Array[Mat3], 3]
    pole: Vec3
    axes: Mat3
    drag: Vec3
    thrust_sigma: float
    # This is all but the point mass and J2, at the middle of the step.
    small: Vec3


def estimated_acceleration(arc: Arc, state: Array[float]) -> Vec3:
    """Return what the empirical and drag states add, on average over the step."""
    empirical = unrotate(arc.axes, load(state, EMPIRICAL))
    return (0.5 + 0.5 * arc.decay[EMPIRICAL]) * empirical + state[DRAG_ERROR] * arc.drag


def _set_noise(environment: Environment, step: Step, radius: float, level: float, arc: Arc) -> None:
    span_s = abs(arc.span_s)
    for block in MARKOV_BLOCKS:
        decay = math.exp(-span_s / getattr(environment.settings, block.correlation_setting))
        for j in range(block.first, block.end):
            arc.decay[j] = decay
            arc.renewal[j] = block.initial_sigma * math.sqrt(1.0 - decay**2)
    for block in WALKING_BLOCKS:
        for j in range(block.first, block.end):
            arc.decay[j] = 1.0
            arc.renewal[j] = block.walk_a_day * math.sqrt(span_s / 86_400.0)
    sigma = acceleration_sigma(environment, step, radius, level * norm(arc.drag))
    store(arc.renewal, EMPIRICAL, times(sigma, load(arc.renewal, EMPIRICAL)))
    arc.renewal[DRAG_ERROR] *= level
    arc.thrust_sigma = math.sqrt(step.thrust.noise * span_s)


def _enter_stage(arc: Arc, stage: int, position: Vec3) -> Vec3:
    arc.positions[stage] = position
    arc.pulls[stage] = gravity.oblate(position, arc.pole)
    arc.gradients[stage] = gravity.oblate_gradient(position, arc.pole)
    return arc.pulls[stage]


def begin_arc(state: Array[float], environment: Environment, step: Step, arc: Arc) -> State:
    """Set all of a step but its gravity and its orbit. Return the orbit at about its middle.

    The small forces hardly change in a step, so they are taken once, there.
    """
    settings = environment.settings
    h = seconds(step.span_ns)
    start = orbit_of(state)
    sky = sky_at(environment.earth.sky, step.time_ns + step.span_ns // 2)
    first = gravity.oblate(start.position, sky.pole)
    middle = State(nystrom.midpoint(start, first, h), start.velocity + (0.5 * h) * first)
    arc.span_s = h
    arc.axes = orbit_axes(middle)
    arc.drag = forces.drag(middle, sky, settings.drag_area_to_mass)
    _set_noise(environment, step, norm(middle.position), drag_level(state[DRAG_ERROR]), arc)
    for j in range(EMPIRICAL, STATES):
        arc.end[j] = arc.decay[j] * state[j]
    arc.small = (
        forces.third_body(middle.position, sky.sun, forces.SUN_GM)
        + forces.third_body(middle.position, sky.moon, forces.MOON_GM)
        + forces.radiation(middle.position, sky.sun, settings.radiation_area_to_mass)
        + arc.drag
        + unrotate(arc.axes, step.thrust.acceleration_rtn)
        + estimated_acceleration(arc, state)
    )
    if BUILD.fine_forces:
        arc.small += forces.solid_tides(middle.position, sky)
    return middle


def integrate(state: Array[float], environment: Environment, step: Step, arc: Arc) -> bool:
    """Integrate one step into the arc. It fails where the orbit meets the Earth."""
    h = seconds(step.span_ns)
    start = orbit_of(state)
    if not norm(start.position) > EARTH_RADIUS:
        return False
    earth = environment.earth
    is_long = abs(step.span_ns) > SHORT_STEP_NS
    middle = begin_arc(state, environment, step, arc)
    pull = geopotential.pull(earth, step.time_ns + step.span_ns // 2, middle.position, arc.sums)
    arc.pole = pull.pole
    arc.small += pull.beyond_j2
    first = _enter_stage(arc, 0, start.position)
    if is_long:
        early = geopotential.pull(earth, step.time_ns, start.position, arc.sums)
        first += early.beyond_j2 - pull.beyond_j2
    second = _enter_stage(arc, 1, nystrom.midpoint(start, first + arc.small, h))
    third = _enter_stage(arc, 2, nystrom.endpoint(start, second + arc.small, h))
    if is_long:
        late = geopotential.pull(earth, step.time_ns + step.span_ns, arc.positions[2], arc.sums)
        third += late.beyond_j2 - pull.beyond_j2
    end = nystrom.finish(start, first + arc.small, second + arc.small, third + arc.small, h)
    rest = geopotential.remainder(environment, step.time_ns, step.span_ns)
    set_orbit(arc.end, State(end.position + rest.position, end.velocity + rest.velocity))
    return True


def carry_linearly(arc: Arc, deviation: Array[float], carried: Array[float]) -> None:
    """Multiply a deviation by the transition matrix, by stepping the variational equations."""
    h = arc.span_s
    start = orbit_of(deviation)
    small = estimated_acceleration(arc, deviation)
    first = arc.gradients[0] @ start.position + small
    second = arc.gradients[1] @ nystrom.midpoint(start, first, h) + small
    third = arc.gradients[2] @ nystrom.endpoint(start, second, h) + small
    set_orbit(carried, nystrom.finish(start, first, second, third, h))
    for j in range(EMPIRICAL, STATES):
        carried[j] = arc.decay[j] * deviation[j]


def fade(arc: Arc, deviation: Array[float]) -> None:
    """Take the states beyond the orbit through the step, in place."""
    for j in range(EMPIRICAL, STATES):
        deviation[j] *= arc.decay[j]


def _extra_pull(arc: Arc, stage: int, offset: Vec3) -> Vec3:
    return gravity.oblate(arc.positions[stage] + offset, arc.pole) - arc.pulls[stage]


def carry_exactly(arc: Arc, deviation: Array[float]) -> None:
    """Take a deviation of any size through the same step, in place (Encke's method)."""
    h = arc.span_s
    start = orbit_of(deviation)
    small = estimated_acceleration(arc, deviation)
    first = _extra_pull(arc, 0, start.position) + small
    second = _extra_pull(arc, 1, nystrom.midpoint(start, first, h)) + small
    third = _extra_pull(arc, 2, nystrom.endpoint(start, second, h)) + small
    set_orbit(deviation, nystrom.finish(start, first, second, third, h))
    fade(arc, deviation)


def set_steady_noise(arc: Arc, factor: Array[Vector]) -> None:
    """Write the step's noises into a factor of zeros, all but those of a burn."""
    for j in range(EMPIRICAL, STATES):
        factor[j][j] = arc.renewal[j]


def noise_count(arc: Arc) -> int:
    return NOISE_ROWS if arc.thrust_sigma > 0.0 else STEADY_NOISES


def noise_row(arc: Arc, source: int, row: Array[float]) -> None:
    """Write the one-sigma effect on the state of one of the step's independent noises."""
    fill(row, STATES, 0.0)
    index = EMPIRICAL + source
    if index < STATES:
        row[index] = arc.renewal[index]
    else:
        row[POSITION + index - STATES] = 0.5 * arc.span_s * arc.thrust_sigma
        row[VELOCITY + index - STATES] = arc.thrust_sigma
