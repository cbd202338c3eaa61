"""Here the Earth's gravity comes from the epicycle model.

A state on the reference epicycle stays on it exactly, at any length of step. Only its deviation
from there is integrated, with J2.
"""

from ..algebra.vector import ZERO, Vec3
from ..models import gravity, nystrom
from ..models.epicycle.propagator import state_at
from ..models.frames import Earth, State, axial_spin_at, to_gcrf
from ..models.gravity import OrderSums, Pull
from ..models.sky import sky_at
from ..models.timescales import seconds
from ..state.environment import Environment

# The terms of many cycles an orbit, which the series lacks, pull like the field past this degree.
EQUIVALENT_DEGREE = 5


def pull(earth: Earth, time_ns: int, position: Vec3, scratch: OrderSums) -> Pull:
    sky = sky_at(earth.sky, time_ns)
    return Pull(sky.pole, ZERO)


def _reference_at(environment: Environment, time_ns: int) -> State:
    spin = axial_spin_at(environment.earth, time_ns)
    state = state_at(environment.reference, environment.series, time_ns)
    return to_gcrf(spin, state)


def remainder(environment: Environment, time_ns: int, span_ns: int) -> State:
    if not environment.has_reference:
        return State(ZERO, ZERO)
    h = seconds(span_ns)
    sky = sky_at(environment.earth.sky, time_ns + span_ns // 2)
    start = _reference_at(environment, time_ns)
    stepped = nystrom.step_with_j2(start, sky.pole, ZERO, h)
    end = _reference_at(environment, time_ns + span_ns)
    return State(end.position - stepped.position, end.velocity - stepped.velocity)


def omitted(environment: Environment, radius: float) -> float:
    return gravity.omitted(radius, min(environment.series.order, EQUIVALENT_DEGREE))
