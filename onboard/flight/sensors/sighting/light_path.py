"""A signal's path has a leg down to the observer, and if it is two-way a leg up before that."""

import math

from ...algebra.vector import ZERO, Vec3, cross, dot, norm, unit
from ...models import nystrom
from ...models.earth import EARTH_GM, EARTH_RATE
from ...models.forces import LIGHT_SPEED
from ...models.frames import State
from ...models.places import is_in_space

LIGHT_TIME_ITERATIONS = 2
BACKWARD_STEPS = 2


def orbit_before(orbit: State, pole: Vec3, span_s: float) -> State:
    """Go back along the orbit with J2 alone. In a minute, that misses a few decimetres."""
    h = -span_s / BACKWARD_STEPS
    for _ in range(BACKWARD_STEPS):
        orbit = nystrom.step_with_j2(orbit, pole, ZERO, h)
    return orbit


def _turned(v: Vec3, pole: Vec3, angle: float) -> Vec3:
    across = cross(pole, v)
    return v + math.sin(angle) * across + (1.0 - math.cos(angle)) * cross(pole, across)


def observer_before(observer: State, pole: Vec3, span_s: float) -> State:
    """An observer in space is taken to be in orbit. Any other turns with the Earth."""
    if is_in_space(observer.position):
        return orbit_before(observer, pole, span_s)
    over_ground = observer.velocity - cross(EARTH_RATE * pole, observer.position)
    angle = -EARTH_RATE * span_s
    position = _turned(observer.position - span_s * over_ground, pole, angle)
    return State(position, _turned(observer.velocity, pole, angle))


def downlink(orbit: State, observer: State) -> State:
    """Return the satellite when the light left it, less the observer when it arrived."""
    pull = (-EARTH_GM / norm(orbit.position) ** 3) * orbit.position
    separation = orbit.position - observer.position
    line = separation
    delay_s = 0.0
    for _ in range(LIGHT_TIME_ITERATIONS):
        delay_s = norm(line) / LIGHT_SPEED
        line = separation - delay_s * (orbit.velocity - (0.5 * delay_s) * pull)
    return State(line, orbit.velocity - delay_s * pull - observer.velocity)


def uplink(down: State, observer: State, pole: Vec3) -> State:
    """Return the satellite at that same instant, less the observer when it sent the signal."""
    up = down
    for _ in range(LIGHT_TIME_ITERATIONS):
        round_trip_s = (norm(down.position) + norm(up.position)) / LIGHT_SPEED
        sender = observer_before(observer, pole, round_trip_s)
        up = State(
            down.position + (observer.position - sender.position),
            down.velocity + (observer.velocity - sender.velocity),
        )
    return up


def range_and_rate(orbit: State, observer: State, pole: Vec3, two_way: bool) -> Vec3:
    """Return them in x and y. A two-way value is the mean of its legs'."""
    down = downlink(orbit, observer)
    one_way = Vec3(norm(down.position), dot(unit(down.position), down.velocity), 0.0)
    if not two_way:
        return one_way
    up = uplink(down, observer, pole)
    return 0.5 * (one_way + Vec3(norm(up.position), dot(unit(up.position), up.velocity), 0.0))
