"""A mixture that spans only metres takes a step as one, which is linear for every component."""

from ..algebra.gaussian import accumulate, is_sound
from ..algebra.gram_charlier import Tensors, carry_third
from ..algebra.mixture import COMPONENTS, Mixture, mean_of, take
from ..models.frames import State
from ..models.timescales import seconds
from ..state.environment import Environment, Step
from ..state.layout import orbit_of
from ..state_table import STATES
from ..subset import copy
from . import dynamics, linear
from .linear import LinearScratch

# Over this distance the field beyond J2 changes by a few nanometres a second squared.
SHARED_FIELD_M = 20.0


def is_compact(parts: Mixture, step: Step) -> bool:
    """Say whether a Cartesian mixture is small enough for this step."""
    centre = orbit_of(parts.components[0].gaussian.mean)
    span_s = seconds(step.span_ns)
    for g in range(COMPONENTS):
        part = parts.components[g].gaussian
        own = orbit_of(part.mean)
        offset = State(own.position - centre.position, own.velocity - centre.velocity)
        offset_m2 = linear.squared_reach(offset, span_s)
        if not (offset_m2 < SHARED_FIELD_M**2 and linear.is_straight(part, offset_m2, span_s)):
            return False
    return True


def predict(
    parts: Mixture,
    environment: Environment,
    step: Step,
    trial: Mixture,
    scratch: LinearScratch,
    tensors: Tensors,
) -> bool:
    """Take the mixture's mean through the force model, and the components as deviations from it."""
    centre = scratch.trial
    mean_of(parts, centre.mean, STATES)
    if not dynamics.integrate(centre.mean, environment, step, scratch.arc):
        return False
    for g in range(COMPONENTS):
        before = parts.components[g]
        after = trial.components[g]
        after.weight = before.weight
        linear.carry_factor(scratch.arc, before.gaussian, scratch.trial.factor)
        copy(scratch.spare, scratch.trial)
        linear.end_step(scratch.arc, scratch.spare.factor, after.gaussian, scratch.row)
        linear.difference(before.gaussian, centre, scratch.change)
        dynamics.carry_linearly(scratch.arc, scratch.change, scratch.state)
        accumulate(after.gaussian.mean, 1.0, scratch.state, STATES)
        if not is_sound(after.gaussian, STATES):
            return False
        carry_third(before, scratch.trial.factor, after, STATES, tensors)
    take(parts, trial)
    return True
