"""The solutions within one short step share that step's forces, so that each costs little.

An outlook begins at the estimate's time, or a whole number of short steps after it. A solution
thus does not depend on which others were asked for.
"""

from ..algebra.gaussian import LARGEST_VALUE, Gaussian
from ..algebra.vector import Vec3, load, within
from ..build import BUILD
from ..filters import dynamics
from ..filters.dynamics import SHORT_STEP_NS
from ..filters.selected import estimator
from ..models import nystrom
from ..models.frames import State, orbit_axes
from ..models.timescales import seconds
from ..navigation.estimate import Estimate, Scratch
from ..navigation.propagation import forecast, step_from
from ..state import burns
from ..state.environment import Environment, Step
from ..state.layout import MOVING_STATES, VELOCITY, orbit_of
from ..subset import Record
from . import covariance
from .covariance import Uncertainty


class Outlook(Record):
    time_ns: int
    gcrf: State
    # From then on the orbit feels J2 about this axis, and this constant acceleration.
    pole: Vec3
    small: Vec3
    uncertainty: Uncertainty
    skewness_rtn: Vec3
    kurtosis_rtn: Vec3


def _keep_shape(outlook: Outlook, estimate: Estimate, scratch: Scratch) -> None:
    axes = orbit_axes(outlook.gcrf)
    radial = estimator.shape(estimate.density, axes.x, scratch.filter)
    along = estimator.shape(estimate.density, axes.y, scratch.filter)
    normal = estimator.shape(estimate.density, axes.z, scratch.filter)
    outlook.skewness_rtn = Vec3(radial.skewness, along.skewness, normal.skewness)
    outlook.kurtosis_rtn = Vec3(radial.kurtosis, along.kurtosis, normal.kurtosis)


def _keep_forces(
    outlook: Outlook, start: Gaussian, environment: Environment, step: Step, scratch: Scratch
) -> bool:
    arc = scratch.filter.linear.arc
    if not dynamics.integrate(start.mean, environment, step, arc):
        return False
    if not within(load(arc.end, VELOCITY), LARGEST_VALUE):
        return False
    rate = 1.0 / arc.span_s
    outlook.pole = arc.pole
    outlook.small = arc.small
    if BUILD.epicycle_dynamics:
        # The epicycle's part of the field is known only by where the step ends.
        without = nystrom.step_with_j2(orbit_of(start.mean), arc.pole, arc.small, arc.span_s)
        outlook.small += rate * (load(arc.end, VELOCITY) - without.velocity)
    for k in range(MOVING_STATES):
        dynamics.carry_linearly(arc, start.factor[k], scratch.state)
        change = load(scratch.state, VELOCITY) - load(start.factor[k], VELOCITY)
        outlook.uncertainty.accelerations[k] = rate * change
    outlook.uncertainty.thrust_noise = step.thrust.noise
    return True


def _begin(
    outlook: Outlook,
    estimate: Estimate,
    environment: Environment,
    from_ns: int,
    goes_on: bool,
    scratch: Scratch,
) -> bool:
    start = scratch.gaussian
    if not forecast(estimate, environment, from_ns, start, scratch):
        return False
    if goes_on:
        until_ns = min(from_ns + SHORT_STEP_NS, burns.next_change(environment.burns, from_ns))
        force_mps2 = estimate.adaptation.force_mps2
        step = step_from(from_ns, until_ns, estimate.track, force_mps2, environment)
        if not _keep_forces(outlook, start, environment, step, scratch):
            return False
    estimate.track.has_outlook = goes_on
    outlook.time_ns = from_ns
    outlook.gcrf = orbit_of(start.mean)
    covariance.keep(outlook.uncertainty, start)
    _keep_shape(outlook, estimate, scratch)
    return True


def end_ns(outlook: Outlook) -> int:
    """Return the last time that it can serve."""
    return outlook.time_ns + SHORT_STEP_NS


def move_to(outlook: Outlook, time_ns: int) -> None:
    outlook.uncertainty.span_s = seconds(time_ns - outlook.time_ns)


def reach(
    outlook: Outlook, estimate: Estimate, environment: Environment, time_ns: int, scratch: Scratch
) -> bool:
    """Move to a time that is little more than a step from the estimate's, unless that fails."""
    track = estimate.track
    from_ns = time_ns
    if time_ns > track.time_ns:
        from_ns = time_ns - 1 - (time_ns - 1 - track.time_ns) % SHORT_STEP_NS
    is_kept = track.has_outlook and outlook.time_ns == from_ns
    if not (is_kept or _begin(outlook, estimate, environment, from_ns, from_ns < time_ns, scratch)):
        return False
    move_to(outlook, time_ns)
    return True


def orbit_reached(outlook: Outlook) -> State:
    span_s = outlook.uncertainty.span_s
    if span_s == 0.0:
        return outlook.gcrf
    return nystrom.step_with_j2(outlook.gcrf, outlook.pole, outlook.small, span_s)
