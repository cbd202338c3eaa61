"""The epicycle parameter filter is a Kalman filter whose orbit is the six parameters themselves.

They move in closed form, and the small forces change them by Gauss's equations, which are the
inverse of the partial derivatives.
"""

import math
from typing import Annotated

from ..algebra.gaussian import (
    GAUSSIAN_SHAPE,
    Gaussian,
    Shape,
    Vector,
    absorb,
    accumulate,
    assign,
    condition,
    is_sound,
    rescale,
)
from ..algebra.inverse import invert_matrix
from ..algebra.vector import Vec3, load, norm
from ..models.epicycle import inversion
from ..models.epicycle.parameters import MEAN_LONGITUDE, Parameters, from_point, sense_of, to_point
from ..models.epicycle.propagator import Epicycle, parameters_at, prepare, state_at
from ..models.frames import State, axial_spin_at, to_gcrf, to_itrf
from ..sensors import interface
from ..state.environment import Environment, Step
from ..state.layout import ORBIT_STATES, POSITION, orbit_of, set_orbit
from ..state.measurement import Observation, is_linear
from ..state.settings import Tuning
from ..state.verdict import Outcome, Verdict, judge
from ..state_table import STATES
from ..subset import Array, Record, clear, copy
from . import element_sets, linear
from .dynamics import NOISE_ROWS, begin_arc, estimated_acceleration, fade, noise_row
from .element_sets import ElementSet
from .linear import LinearScratch

# Over a fix's correction this small, the state is linear in the parameters to a millimetre.
LINEAR_CORRECTION_M = 100.0

Rows = Annotated[Array[Vector], ORBIT_STATES]


class Density(Record):
    element_set: ElementSet
    # It is Cartesian after a start or a large correction, until the next step.
    in_parameters: bool
    gaussian: Gaussian
    sense: float
    # It tells which series the parameters go with.
    series_axis: float
    # These are the Cartesian mean, and its derivatives in the parameters.
    state: Vector
    slopes: Rows


class FilterScratch(Record):
    linear: LinearScratch
    orbit: Epicycle
    inverting: inversion.Inversion


def start(
    density: Density,
    prior: Gaussian,
    element_set: ElementSet,
    tuning: Tuning,
    scratch: FilterScratch,
) -> None:
    density.element_set = element_set
    density.in_parameters = False
    copy(density.gaussian, prior)
    assign(density.state, prior.mean, STATES)


def mean_of(density: Density, state: Array[float], scratch: FilterScratch) -> None:
    assign(state, density.state, STATES)


def _make_cartesian(density: Density, gaussian: Gaussian, scratch: FilterScratch) -> None:
    if density.in_parameters:
        assign(gaussian.mean, density.state, STATES)
        element_sets.map_covariance(gaussian, density.slopes, scratch.linear.jacobian.mapped)


def to_gaussian(density: Density, gaussian: Gaussian, scratch: FilterScratch) -> None:
    copy(gaussian, density.gaussian)
    _make_cartesian(density, gaussian, scratch)


def shape(density: Density, axis: Vec3, scratch: FilterScratch) -> Shape:
    return GAUSSIAN_SHAPE


def _leave_parameters(density: Density, scratch: FilterScratch) -> None:
    _make_cartesian(density, density.gaussian, scratch)
    density.in_parameters = False


def _linearise(
    environment: Environment,
    parameters: Parameters,
    sense: float,
    slopes: Array[Vector],
    scratch: FilterScratch,
) -> bool:
    """Find the slopes at the parameters' epoch, and leave their inverse in the Jacobian's rows."""
    series = environment.series
    jacobian = scratch.linear.jacobian
    prepare(scratch.orbit, parameters, series)
    inversion.partials(scratch.inverting, series, scratch.orbit, sense, parameters.epoch_ns, slopes)
    spin = axial_spin_at(environment.earth, parameters.epoch_ns)
    for j in range(ORBIT_STATES):
        set_orbit(slopes[j], to_gcrf(spin, orbit_of(slopes[j])))
        assign(jacobian.mapped[j], slopes[j], ORBIT_STATES)
    return invert_matrix(jacobian.mapped, jacobian.rows, ORBIT_STATES)


def _enter_parameters(
    density: Density, environment: Environment, time_ns: int, scratch: FilterScratch
) -> bool:
    series = environment.series
    if density.in_parameters and density.series_axis == series.axis:
        return True
    _leave_parameters(density, scratch)
    spin = axial_spin_at(environment.earth, time_ns)
    if not inversion.invert(
        scratch.inverting, series, to_itrf(spin, orbit_of(density.state)), time_ns, True
    ):
        return False
    parameters = scratch.inverting.orbit.parameters
    density.sense = sense_of(parameters)
    if not _linearise(environment, parameters, density.sense, density.slopes, scratch):
        return False
    jacobian = scratch.linear.jacobian
    to_point(parameters, density.sense, 0.0, density.gaussian.mean)
    element_sets.map_covariance(density.gaussian, jacobian.rows, jacobian.mapped)
    density.series_axis = series.axis
    density.in_parameters = True
    return True


def _add_kick(acceleration: Vec3, point: Array[float], scratch: FilterScratch) -> None:
    kalman = scratch.linear
    h = scratch.linear.arc.span_s
    set_orbit(kalman.state, State((0.5 * h * h) * acceleration, h * acceleration))
    element_sets.map_orbit(kalman.jacobian.rows, kalman.state, kalman.change)
    accumulate(point, 1.0, kalman.change, ORBIT_STATES)


def _carry_covariance(density: Density, transition: Array[Vector], scratch: FilterScratch) -> None:
    kalman = scratch.linear
    for k in range(STATES):
        deviation = density.gaussian.factor[k]
        element_sets.map_orbit(transition, deviation, kalman.row)
        _add_kick(estimated_acceleration(kalman.arc, deviation), kalman.row, scratch)
        fade(kalman.arc, kalman.row)
        absorb(kalman.trial.factor, kalman.row, STATES)
    for source in range(NOISE_ROWS):
        noise_row(kalman.arc, source, scratch.linear.state)
        element_sets.map_orbit(scratch.linear.jacobian.rows, scratch.linear.state, kalman.row)
        absorb(kalman.trial.factor, kalman.row, STATES)


def predict(density: Density, environment: Environment, step: Step, scratch: FilterScratch) -> bool:
    time_ns = step.time_ns
    if not _enter_parameters(density, environment, time_ns, scratch):
        return False
    series = environment.series
    kalman = scratch.linear
    end_ns = time_ns + step.span_ns
    before = from_point(density.gaussian.mean, density.sense, time_ns, 0.0)
    prepare(scratch.orbit, before, series)
    after = parameters_at(scratch.orbit, end_ns)
    begin_arc(density.state, environment, step, kalman.arc)
    clear(kalman.trial)
    mean = kalman.trial.mean
    assign(mean, kalman.arc.end, STATES)
    to_point(after, density.sense, 0.0, mean)

    slopes = kalman.spare.factor
    if not _linearise(environment, after, density.sense, slopes, scratch):
        return False
    transition = scratch.linear.jacobian.mapped
    for j in range(ORBIT_STATES):
        size = inversion.nudge(scratch.inverting, series, before, density.sense, j)
        moved = parameters_at(scratch.inverting.orbit, end_ns)
        to_point(moved, density.sense, mean[MEAN_LONGITUDE], transition[j])
        accumulate(transition[j], -1.0, mean, ORBIT_STATES)
        rescale(transition[j], 1.0 / size, ORBIT_STATES)
    _carry_covariance(density, transition, scratch)
    _add_kick(kalman.arc.small, mean, scratch)
    if not is_sound(kalman.trial, STATES):
        return False

    copy(density.gaussian, kalman.trial)
    for j in range(ORBIT_STATES):
        assign(density.slopes[j], slopes[j], ORBIT_STATES)
    prepare(scratch.orbit, from_point(mean, density.sense, end_ns, 0.0), series)
    spin = axial_spin_at(environment.earth, end_ns)
    reached = state_at(scratch.orbit, series, end_ns)
    assign(density.state, mean, STATES)
    set_orbit(density.state, to_gcrf(spin, reached))
    return True


def _condition_parameters(
    density: Density, observation: Observation, scratch: FilterScratch
) -> float:
    """Leave the posterior in the trial, and the state's correction in the row."""
    kalman = scratch.linear
    interface.linearise(observation, density.state, kalman.readings)
    for m in range(kalman.readings.count):
        element_sets.pull_back(density.slopes, kalman.readings.partials[m], kalman.row)
    copy(kalman.trial, density.gaussian)
    squared = condition(kalman.trial, kalman.readings, density.gaussian.mean, kalman.row, STATES)
    linear.difference(kalman.trial, density.gaussian, kalman.change)
    element_sets.map_orbit(density.slopes, kalman.change, kalman.row)
    return squared


def update(
    density: Density, observation: Observation, gate: float, scratch: FilterScratch
) -> Verdict:
    """Any other correction is iterated on the state, and the parameters are then found from it."""
    kalman = scratch.linear
    if density.in_parameters:
        squared = _condition_parameters(density, observation, scratch)
        if norm(load(kalman.row, POSITION)) < LINEAR_CORRECTION_M and is_linear(observation):
            verdict = judge(math.sqrt(squared), gate, is_sound(kalman.trial, STATES))
            if verdict.outcome == Outcome.USED:
                copy(density.gaussian, kalman.trial)
                accumulate(density.state, 1.0, kalman.row, STATES)
            return verdict
    _leave_parameters(density, scratch)
    iterated = linear.update(density.gaussian, density.element_set, observation, gate, kalman)
    assign(density.state, density.gaussian.mean, STATES)
    return iterated
