"""A Gaussian is predicted and updated here by linearising. The EKF is no more than this."""

import math

from ..algebra.gaussian import (
    Gaussian,
    Linearised,
    Vector,
    absorb,
    absorb_rows,
    accumulate,
    assign,
    condition,
    inner,
    is_sound,
)
from ..algebra.vector import component, dot, load
from ..models.earth import EARTH_GM
from ..models.frames import State
from ..sensors import interface
from ..state.environment import Environment, Step
from ..state.layout import MOVING_STATES, ORBIT_STATES, POSITION, VELOCITY, orbit_of
from ..state.measurement import Observation, is_linear
from ..state.verdict import Outcome, Verdict, judge
from ..state_table import STATES
from ..subset import Array, Record, clear, copy
from . import dynamics, element_sets
from .dynamics import STEADY_NOISES, Arc, carry_linearly, integrate, noise_row
from .element_sets import ElementSet, Jacobian

ITERATIONS = 12

# The iteration ends when the linear model is this good at its result, in sigmas.
SETTLED = 0.01

# A linear step may miss a bend of this many sigmas. A whole orbit of such steps would miss a
# skewness of about a thousandth.
NEGLIGIBLE_BEND = 1e-6


class LinearScratch(Record):
    arc: Arc
    trial: Gaussian
    spare: Gaussian
    readings: Linearised
    jacobian: Jacobian
    row: Vector
    state: Vector
    change: Vector


def squared_reach(deviation: State, span_s: float) -> float:
    """Return about the square of how far a deviation lies from the orbit during a step."""
    speed_squared = dot(deviation.velocity, deviation.velocity)
    return dot(deviation.position, deviation.position) + span_s**2 * speed_squared


def is_straight(cartesian: Gaussian, offset_m2: float, span_s: float) -> bool:
    """Say whether a step is linear for a Gaussian that lies this far, squared, from its orbit."""
    reach_m2 = offset_m2
    for k in range(ORBIT_STATES):
        reach_m2 += squared_reach(orbit_of(cartesian.factor[k]), span_s)
    position = load(cartesian.mean, POSITION)
    bend_mps = 3.0 * EARTH_GM / dot(position, position) ** 2 * reach_m2 * span_s
    for k in range(VELOCITY, ORBIT_STATES):
        if not bend_mps < NEGLIGIBLE_BEND * cartesian.factor[k][k]:
            return False
    return True


def carry_factor(arc: Arc, before: Gaussian, carried: Array[Vector]) -> None:
    for k in range(MOVING_STATES):
        carry_linearly(arc, before.factor[k], carried[k])
    for k in range(MOVING_STATES, STATES):
        assign(carried[k], before.factor[k], STATES)
        dynamics.fade(arc, carried[k])


def end_step(arc: Arc, carried: Array[Vector], after: Gaussian, row: Array[float]) -> None:
    """Form P = F P F' + Q, as the QR factorisation of the carried rows and the noise rows."""
    clear(after)
    assign(after.mean, arc.end, STATES)
    dynamics.set_steady_noise(arc, after.factor)
    for source in range(STEADY_NOISES, dynamics.noise_count(arc)):
        noise_row(arc, source, row)
        absorb(after.factor, row, STATES)
    absorb_rows(after.factor, carried, MOVING_STATES, row, STATES)


def predict(
    gaussian: Gaussian, environment: Environment, step: Step, scratch: LinearScratch
) -> bool:
    if not integrate(gaussian.mean, environment, step, scratch.arc):
        return False
    carry_factor(scratch.arc, gaussian, scratch.spare.factor)
    end_step(scratch.arc, scratch.spare.factor, scratch.trial, scratch.row)
    if not is_sound(scratch.trial, STATES):
        return False
    copy(gaussian, scratch.trial)
    return True


def _linearise(
    observation: Observation, element_set: ElementSet, point: Array[float], scratch: LinearScratch
) -> None:
    readings = scratch.readings
    element_sets.to_cartesian(element_set, point, scratch.state)
    interface.linearise(observation, scratch.state, readings)
    if element_set != ElementSet.CARTESIAN:
        element_sets.differentiate(element_set, point, ElementSet.CARTESIAN, scratch.jacobian)
        for m in range(readings.count):
            element_sets.pull_back(scratch.jacobian.rows, readings.partials[m], scratch.change)


def difference(posterior: Gaussian, prior: Gaussian, change: Array[float]) -> None:
    assign(change, posterior.mean, STATES)
    accumulate(change, -1.0, prior.mean, STATES)


def iterate(
    prior: Gaussian,
    posterior: Gaussian,
    element_set: ElementSet,
    observation: Observation,
    scratch: LinearScratch,
) -> float:
    """Make the iterated Kalman update, which is Gauss-Newton's method.

    Return the innovation's squared Mahalanobis distance. It includes what the linear model still
    misses, so an update that has not settled falls outside the gate.
    """
    readings = scratch.readings
    change = scratch.change
    assign(posterior.mean, prior.mean, STATES)
    squared = 0.0
    for _ in range(ITERATIONS):
        _linearise(observation, element_set, posterior.mean, scratch)
        difference(posterior, prior, change)
        for m in range(readings.count):
            readings.innovation[m] += inner(readings.partials[m], change, STATES)
        copy(posterior, prior)
        squared = condition(posterior, readings, prior.mean, change, STATES)
        if element_set == ElementSet.CARTESIAN and is_linear(observation):
            break
        element_sets.to_cartesian(element_set, posterior.mean, scratch.state)
        actual = interface.innovation(observation, scratch.state)
        difference(posterior, prior, change)
        missed = 0.0
        for m in range(readings.count):
            expected = readings.innovation[m] - inner(readings.partials[m], change, STATES)
            missed += (component(actual, m) - expected) ** 2
        squared += missed
        if not missed > SETTLED**2:
            break
    return squared


def update(
    cartesian: Gaussian,
    element_set: ElementSet,
    observation: Observation,
    gate: float,
    scratch: LinearScratch,
) -> Verdict:
    """Update a Cartesian Gaussian by way of an element set, unless the gate refuses."""
    posterior = scratch.trial
    if element_set == ElementSet.CARTESIAN:
        squared = iterate(cartesian, posterior, element_set, observation, scratch)
    else:
        copy(scratch.spare, cartesian)
        element_sets.convert(scratch.spare, ElementSet.CARTESIAN, element_set, scratch.jacobian)
        squared = iterate(scratch.spare, posterior, element_set, observation, scratch)
        element_sets.convert(posterior, element_set, ElementSet.CARTESIAN, scratch.jacobian)
    verdict = judge(math.sqrt(squared), gate, is_sound(posterior, STATES))
    if verdict.outcome == Outcome.USED:
        copy(cartesian, posterior)
    return verdict
