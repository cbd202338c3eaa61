"""Square-root w-HOUSE estimates the orbit by Yang's Algorithm 2."""

import math

from ..algebra import sigma_points
from ..algebra.gaussian import (
    GAUSSIAN_SHAPE,
    Gaussian,
    Linearised,
    Shape,
    Vector,
    accumulate,
    assign,
    fill,
    inner,
    is_sound,
    rescale,
)
from ..algebra.sigma_points import Moments, SigmaPoints, axis_of, first_on
from ..algebra.vector import Vec3, norm, store
from ..sensors import interface
from ..state.environment import Environment, Step
from ..state.layout import ORBIT_STATES
from ..state.measurement import Observation, is_linear
from ..state.settings import Tuning
from ..state.verdict import Outcome, Verdict, judge
from ..state_table import STATES
from ..subset import Array, Record, copy
from . import element_sets, flow, linear
from .dynamics import NOISE_ROWS, carry_linearly
from .element_sets import ElementSet
from .flow import Flow
from .linear import LinearScratch

# After a long gap the prior spans much of the sky, and one line through its points is kilometres
# off where the measurement puts the state. Past this bend, the line is taken there instead.
LARGEST_BEND = 0.3


class Density(Record):
    element_set: ElementSet
    tuning: Tuning
    moments: Moments


class FilterScratch(Record):
    linear: LinearScratch
    trial: Moments
    points: SigmaPoints
    flow: Flow
    point: Vector
    state: Vector


def start(
    density: Density,
    prior: Gaussian,
    element_set: ElementSet,
    tuning: Tuning,
    scratch: FilterScratch,
) -> None:
    density.element_set = element_set
    density.tuning = tuning
    copy(density.moments.gaussian, prior)
    element_sets.convert(
        density.moments.gaussian, ElementSet.CARTESIAN, element_set, scratch.linear.jacobian
    )
    fill(density.moments.skewness, STATES, GAUSSIAN_SHAPE.skewness)
    fill(density.moments.kurtosis, STATES, GAUSSIAN_SHAPE.kurtosis)


def mean_of(density: Density, state: Array[float], scratch: FilterScratch) -> None:
    element_sets.to_cartesian(density.element_set, density.moments.gaussian.mean, state)


def to_gaussian(density: Density, gaussian: Gaussian, scratch: FilterScratch) -> None:
    copy(gaussian, density.moments.gaussian)
    element_sets.convert(
        gaussian, density.element_set, ElementSet.CARTESIAN, scratch.linear.jacobian
    )


def shape(density: Density, axis: Vec3, scratch: FilterScratch) -> Shape:
    mean = density.moments.gaussian.mean
    element_sets.position_gradient(
        density.element_set, mean, axis, scratch.linear.jacobian, scratch.point
    )
    return sigma_points.marginal(density.moments, scratch.point, ORBIT_STATES)


def _spread(density: Density, noises: int, noise: Shape, folds: bool, points: SigmaPoints) -> None:
    threshold = density.tuning.weight_threshold
    sigma_points.place(points, density.moments, STATES, noises, noise, threshold)
    if folds:
        sigma_points.fold(points)
    sigma_points.lay_out(points, density.moments.gaussian.factor, STATES)


def _collect(centre: Array[float], scratch: FilterScratch) -> bool:
    if not sigma_points.collect(scratch.points, centre, scratch.trial, STATES):
        return False
    return is_sound(scratch.trial.gaussian, STATES)


def predict(density: Density, environment: Environment, step: Step, scratch: FilterScratch) -> bool:
    """The points share the centre's gravity beyond J2, so the field is evaluated for it alone."""
    mean = density.moments.gaussian.mean
    flow.begin(scratch.flow, density.element_set, mean)
    if not flow.integrate(scratch.flow, environment, step, scratch.linear.arc):
        return False
    points = scratch.points
    arc = scratch.linear.arc
    is_cartesian = density.element_set == ElementSet.CARTESIAN
    is_straight = is_cartesian and linear.is_straight(density.moments.gaussian, 0.0, arc.span_s)
    _spread(density, NOISE_ROWS, density.tuning.process_noise, is_straight, points)
    for point in range(first_on(points, STATES)):
        if is_straight:
            carry_linearly(arc, points.states[point], points.states[point])
        else:
            flow.carry(scratch.flow, arc, points.states[point])
    for point in range(first_on(points, STATES), points.centre):
        flow.noise_row(scratch.flow, arc, axis_of(points, point) - STATES, points.states[point])
        rescale(points.states[point], points.offsets[point], STATES)
    if not _collect(scratch.flow.end, scratch):
        return False
    copy(density.moments, scratch.trial)
    element_sets.rewind(density.element_set, mean, mean[element_sets.LONGITUDE])
    return True


def _innovation(
    density: Density, observation: Observation, point: int, scratch: FilterScratch
) -> Vec3:
    assign(scratch.point, density.moments.gaussian.mean, STATES)
    accumulate(scratch.point, 1.0, scratch.points.states[point], STATES)
    element_sets.to_cartesian(density.element_set, scratch.point, scratch.state)
    return interface.innovation(observation, scratch.state)


def _read_points(density: Density, observation: Observation, scratch: FilterScratch) -> float:
    """Pass the points through the model. Return its largest bend along an axis, in sigmas."""
    points = scratch.points
    central = _innovation(density, observation, points.centre, scratch)
    bend = 0.0
    for axis in range(STATES):
        ahead = _innovation(density, observation, 2 * axis, scratch)
        behind = _innovation(density, observation, 2 * axis + 1, scratch)
        store(points.readings[2 * axis], 0, central - ahead)
        store(points.readings[2 * axis + 1], 0, central - behind)
        shift = points.weights[2 * axis] * (central - ahead)
        bend = max(bend, norm(shift + points.weights[2 * axis + 1] * (central - behind)))
    store(scratch.point, 0, central)
    return bend


def _read_tangent(tangent: Linearised, scratch: FilterScratch) -> None:
    for m in range(tangent.count):
        scratch.point[m] = tangent.innovation[m]
        for point in range(first_on(scratch.points, STATES)):
            scratch.points.readings[point][m] = inner(
                tangent.partials[m], scratch.points.states[point], STATES
            )


def update(
    density: Density, observation: Observation, gate: float, scratch: FilterScratch
) -> Verdict:
    points = scratch.points
    count = observation.reading_count
    prior = density.moments.gaussian
    is_straight = density.element_set == ElementSet.CARTESIAN and is_linear(observation)
    _spread(density, count, density.tuning.measurement_noise, is_straight, points)
    at_mode = 0.0
    if is_straight:
        interface.linearise(observation, prior.mean, scratch.linear.readings)
        _read_tangent(scratch.linear.readings, scratch)
    else:
        bend = _read_points(density, observation, scratch)
        if bend > LARGEST_BEND:
            mode = scratch.trial.gaussian
            at_mode = linear.iterate(prior, mode, density.element_set, observation, scratch.linear)
            _read_tangent(scratch.linear.readings, scratch)
    for point in range(first_on(points, STATES), points.centre):
        points.readings[point][axis_of(points, point) - STATES] = points.offsets[point]
    assign(scratch.state, prior.mean, STATES)
    squared = sigma_points.condition_points(points, scratch.point, count, scratch.state, STATES)
    sound = squared >= 0.0 and _collect(scratch.state, scratch)
    verdict = judge(math.sqrt(max(abs(squared), at_mode)), gate, sound)
    if verdict.outcome == Outcome.USED:
        copy(density.moments, scratch.trial)
    return verdict
