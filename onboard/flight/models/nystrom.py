"""These functions are the stages of the fourth-order Runge-Kutta-Nystrom step.

It needs three accelerations: at the start, at `midpoint` and at `endpoint`. The stages are
linear, so they serve for a deviation from an orbit as they do for the orbit.
"""

from ..algebra.vector import Vec3
from .frames import State
from .gravity import oblate


def midpoint(start: State, first: Vec3, h: float) -> Vec3:
    return start.position + (0.5 * h) * start.velocity + (0.125 * h * h) * first


def endpoint(start: State, second: Vec3, h: float) -> Vec3:
    return start.position + h * start.velocity + (0.5 * h * h) * second


def finish(start: State, first: Vec3, second: Vec3, third: Vec3, h: float) -> State:
    return State(
        start.position + (h * start.velocity + (h * h / 6.0) * (first + 2.0 * second)),
        start.velocity + (h / 6.0) * (first + 4.0 * second + third),
    )


def step_with_j2(start: State, pole: Vec3, extra: Vec3, h: float) -> State:
    """Take a whole step under a point mass, J2 and a constant acceleration."""
    first = oblate(start.position, pole) + extra
    second = oblate(midpoint(start, first, h), pole) + extra
    third = oblate(endpoint(start, second, h), pole) + extra
    return finish(start, first, second, third, h)
