"""The square-root smoother of Rauch, Tung and Striebel runs over a journal's nodes.

It takes each of the filter's steps again, last first, and triangularises the joint factor

    [ R F'  R ]      [ A  B ]
    [ Q     0 ]  to  [ 0  C ]

of the states after and before the step. A deviation d after it then implies d inv(A) B before it,
and C is the uncertainty that is left. No covariance is formed or subtracted.
"""

import math
from typing import Annotated

from ..flight.algebra.gaussian import (
    RENEWED,
    Gaussian,
    Matrix,
    Vector,
    absorb,
    accumulate,
    assign,
    fill,
    rotate_rows,
    whiten,
)
from ..flight.algebra.vector import ZERO, Vec3, load, norm
from ..flight.filters import element_sets, linear
from ..flight.filters.dynamics import NOISE_ROWS, Arc, carry_linearly, integrate, noise_row
from ..flight.filters.element_sets import LONGITUDE, ElementSet, Jacobian
from ..flight.models.frames import State, orbit_axes, spin_at, to_itrf
from ..flight.models.timescales import SECOND_NS, seconds
from ..flight.navigation.estimate import STRAIGHT_M, spread_m
from ..flight.services import covariance
from ..flight.services.covariance import Axes, Uncertainty
from ..flight.state.environment import Environment, Step
from ..flight.state.layout import POSITION, orbit_of
from ..flight.state.solution import Solution
from ..flight.state_table import STATES
from ..flight.subset import Array, Record, clear, copy
from .batch import BATCH_SOLUTIONS, Covariance
from .journal import JOURNAL_NODES, Node

# A filter that allows for this much unknown acceleration has met a force that nobody announced.
DOUBTFUL_FORCE_MPS2 = 1e-5
# That force began before it was noticed, so the doubt goes back, and fades in this time. Where a
# measurement passed the gate, it is at most this many times the filter's own spread.
DOUBT_TIME_S = 2000.0
AIDED_DOUBT_SPREADS = 3.0
# The two sides of a break are compared if one step can join them.
LONGEST_JOIN_NS = 300 * SECOND_NS


class Joint(Record):
    """The joint factor has the blocks A, B and C."""

    after: Matrix
    cross: Matrix
    before: Gaussian


class SweepScratch(Record):
    linear: linear.LinearScratch
    joint: Joint
    forecast: Gaussian
    uncertainty: Uncertainty
    left: Vector
    right: Vector


class Sweep(Record):
    scratch: SweepScratch
    environment: Environment
    # This is the node that was visited last, and its smoothed estimate.
    node: Node
    smoothed: Gaussian
    # The position may be this much further off than the covariance says.
    doubt_m: float
    # It is zero until an aided node is visited: no data have settled the filter's last doubts.
    aided_ns: int
    # This is a piece of the journal. Each solution has the place of its node, which may be the
    # one after the piece.
    nodes: Annotated[Array[Node], JOURNAL_NODES]
    node_count: int
    solutions: Annotated[Array[Solution], BATCH_SOLUTIONS]
    places: Annotated[Array[int], BATCH_SOLUTIONS]
    covariances: Annotated[Array[Covariance], BATCH_SOLUTIONS]
    solution_count: int


def _map(gaussian: Gaussian, jacobian: Jacobian) -> None:
    element_sets.map_orbit(jacobian.rows, gaussian.mean, jacobian.image)
    assign(gaussian.mean, jacobian.image, STATES)
    element_sets.map_covariance(gaussian, jacobian.rows, jacobian.mapped)


def _to_deviation(gaussian: Gaussian, origin: Array[float], scratch: SweepScratch) -> None:
    """Make the mean a deviation from an origin. A long one is straightened by way of elements."""
    jacobian = scratch.linear.jacobian
    if norm(load(gaussian.mean, POSITION) - load(origin, POSITION)) < STRAIGHT_M:
        accumulate(gaussian.mean, -1.0, origin, STATES)
        return
    elements = element_sets.elements_for(orbit_of(origin))
    element_sets.convert(gaussian, ElementSet.CARTESIAN, elements, jacobian)
    assign(scratch.left, origin, STATES)
    element_sets.place_orbit(elements, orbit_of(origin), gaussian.mean[LONGITUDE], scratch.left)
    accumulate(gaussian.mean, -1.0, scratch.left, STATES)
    element_sets.differentiate(elements, scratch.left, ElementSet.CARTESIAN, jacobian)
    _map(gaussian, jacobian)


def _from_deviation(gaussian: Gaussian, origin: Array[float], scratch: SweepScratch) -> None:
    jacobian = scratch.linear.jacobian
    if norm(load(gaussian.mean, POSITION)) < STRAIGHT_M:
        accumulate(gaussian.mean, 1.0, origin, STATES)
        return
    elements = element_sets.elements_for(orbit_of(origin))
    element_sets.differentiate(ElementSet.CARTESIAN, origin, elements, jacobian)
    _map(gaussian, jacobian)
    assign(scratch.left, origin, STATES)
    element_sets.place_orbit(elements, orbit_of(origin), 0.0, scratch.left)
    accumulate(gaussian.mean, 1.0, scratch.left, STATES)
    element_sets.convert(gaussian, elements, ElementSet.CARTESIAN, jacobian)


def _absorb_pair(joint: Joint, added: Array[float], scratch: SweepScratch) -> None:
    """Absorb the row that is `left` after the step and `right` before it."""
    left = scratch.left
    for j in range(STATES):
        if added[j] >= RENEWED:
            left[j] = 0.0
    for k in range(STATES):
        length = math.sqrt(joint.after[k][k] ** 2 + left[k] ** 2)
        if left[k] != 0.0 and length > 0.0:
            c = joint.after[k][k] / length
            s = left[k] / length
            rotate_rows(joint.after[k], left, c, s, STATES)
            rotate_rows(joint.cross[k], scratch.right, c, s, STATES)
        left[k] = 0.0
    absorb(joint.before.factor, scratch.right, STATES)


def _factorise(before: Gaussian, arc: Arc, added: Array[float], scratch: SweepScratch) -> None:
    """A state that was renewed after the step is independent, and so tells nothing of the past."""
    joint = scratch.joint
    clear(joint)
    for j in range(STATES):
        joint.after[j][j] = 1.0 if added[j] >= RENEWED else math.sqrt(added[j])
    for source in range(NOISE_ROWS):
        noise_row(arc, source, scratch.left)
        fill(scratch.right, STATES, 0.0)
        _absorb_pair(joint, added, scratch)
    for k in range(STATES):
        carry_linearly(arc, before.factor[k], scratch.left)
        assign(scratch.right, before.factor[k], STATES)
        _absorb_pair(joint, added, scratch)


def _carry_back(joint: Joint, deviation: Array[float], carried: Array[float]) -> None:
    """Apply the smoother's gain, and spoil the deviation."""
    whiten(joint.after, deviation, STATES)
    fill(carried, STATES, 0.0)
    for k in range(STATES):
        accumulate(carried, deviation[k], joint.cross[k], STATES)


def _step_of(node: Node, span_ns: int) -> Step:
    step = node.step
    return Step(step.time_ns, span_ns, step.thrust, step.extra_acceleration_mps2, step.in_gap)


def _review_doubt(sweep: Sweep, node: Node) -> None:
    """What the filter learnt of its own error later also holds for the time before."""
    arc = sweep.scratch.linear.arc
    time_ns = node.step.time_ns
    if node.is_aided:
        fading = math.exp(-abs(seconds(sweep.aided_ns - time_ns)) / DOUBT_TIME_S)
        sweep.doubt_m = min(fading * sweep.doubt_m, AIDED_DOUBT_SPREADS * spread_m(node.gaussian))
        sweep.aided_ns = time_ns
    if node.step.extra_acceleration_mps2 > DOUBTFUL_FORCE_MPS2:
        sweep.doubt_m = max(sweep.doubt_m, norm(node.unseen_rtn))
    join = _step_of(node, sweep.node.step.time_ns - time_ns)
    is_break = node.span_ns == 0 and abs(join.span_ns) <= LONGEST_JOIN_NS
    if is_break and integrate(node.gaussian.mean, sweep.environment, join, arc):
        apart_m = norm(load(sweep.smoothed.mean, POSITION) - load(arc.end, POSITION))
        sweep.doubt_m = max(sweep.doubt_m, apart_m)


def _visit(sweep: Sweep, node: Node) -> None:
    """Go back by one node."""
    scratch = sweep.scratch
    arc = scratch.linear.arc
    smoothed = sweep.smoothed
    sweep.environment.earth.orientation = node.orientation
    _review_doubt(sweep, node)
    step = _step_of(node, node.span_ns)
    if node.span_ns != 0 and integrate(node.gaussian.mean, sweep.environment, step, arc):
        joint = scratch.joint
        _to_deviation(smoothed, arc.end, scratch)
        _factorise(node.gaussian, arc, sweep.node.gaussian.added, scratch)
        _carry_back(joint, smoothed.mean, joint.before.mean)
        for k in range(STATES):
            _carry_back(joint, smoothed.factor[k], scratch.right)
            absorb(joint.before.factor, scratch.right, STATES)
        copy(smoothed, joint.before)
        _from_deviation(smoothed, node.gaussian.mean, scratch)
    else:
        copy(smoothed, node.gaussian)
    copy(sweep.node, node)


def _revise(sweep: Sweep, row: int) -> None:
    """Forecast a solution from its smoothed node, as the filter did from its own."""
    scratch = sweep.scratch
    forecast = scratch.forecast
    filtered = sweep.solutions[row]
    step = _step_of(sweep.node, filtered.time_ns - sweep.node.step.time_ns)
    copy(forecast, sweep.smoothed)
    if step.span_ns != 0 and not linear.predict(forecast, sweep.environment, step, scratch.linear):
        return
    gcrf = orbit_of(forecast.mean)
    spin = spin_at(sweep.environment.earth, filtered.time_ns)
    extra = sweep.node.extra_rtn if sweep.aided_ns == 0 else State(sweep.node.unseen_rtn, ZERO)
    unseen = extra.position
    doubt_m = sweep.doubt_m
    extra_rtn = Vec3(
        max(abs(unseen.x), doubt_m), max(abs(unseen.y), doubt_m), max(abs(unseen.z), doubt_m)
    )
    covariance.keep(scratch.uncertainty, forecast)
    scratch.uncertainty.extra_rtn = State(extra_rtn, extra.velocity)
    sigmas = covariance.sigmas_rtn(scratch.uncertainty, orbit_axes(gcrf))
    sweep.solutions[row] = Solution(
        time_ns=filtered.time_ns,
        cause=filtered.cause,
        mode=filtered.mode,
        itrf=to_itrf(spin, gcrf),
        gcrf=gcrf,
        position_sigma_rtn=sigmas.position,
        velocity_sigma_rtn=sigmas.velocity,
        check=filtered.check,
        skewness_rtn=filtered.skewness_rtn,
        kurtosis_rtn=filtered.kurtosis_rtn,
    )
    covariance.multiply_out(scratch.uncertainty, gcrf, Axes.RTN, sweep.covariances[row])


def smooth(sweep: Sweep) -> None:
    """Go back through a piece of the journal, and smooth its solutions in place."""
    place = sweep.node_count
    for row in range(sweep.solution_count - 1, -2, -1):
        wanted = sweep.places[row] if row >= 0 else 0
        for _ in range(place - wanted):
            place -= 1
            _visit(sweep, sweep.nodes[place])
        if row >= 0:
            _revise(sweep, row)
