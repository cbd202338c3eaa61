"""This is the Mixture Culver Filter on the orbit: Table 1 of its paper."""

import math

from ..algebra import fokker_planck, gram_charlier, mixture
from ..algebra.cubic import UNIQUE_SIZE, at
from ..algebra.fokker_planck import Programme, Weights
from ..algebra.gaussian import (
    LARGEST_VALUE,
    Gaussian,
    Shape,
    Vector,
    absorb,
    accumulate,
    assign,
    fill,
    is_sound,
)
from ..algebra.gram_charlier import Component, Expansion, Tensors
from ..algebra.mixture import COMPONENTS, Mixture
from ..algebra.symmetry_table import SKEWED
from ..algebra.vector import Vec3, load, norm
from ..models.earth import EARTH_GM
from ..state.environment import Environment, Step
from ..state.layout import ORBIT_STATES, POSITION, VELOCITY
from ..state.measurement import Observation
from ..state.settings import Tuning
from ..state.verdict import Outcome, Verdict, judge
from ..state_table import STATES
from ..subset import Array, Record, clear, copy
from . import compact, element_sets, flow, linear
from .dynamics import NOISE_ROWS
from .element_sets import LONGITUDE, ElementSet
from .flow import Flow
from .linear import LinearScratch

NO_FAILURE = -1


class Density(Record):
    element_set: ElementSet
    tuning: Tuning
    parts: Mixture


class FilterScratch(Record):
    linear: LinearScratch
    trial: Mixture
    whole: Component
    flow: Flow
    expansion: Expansion
    tensors: Tensors
    programme: Programme
    log_likelihoods: Weights
    ahead: Vector
    behind: Vector


def _split(density: Density, scratch: FilterScratch) -> None:
    if not density.tuning.third_moments:
        fill(scratch.whole.third, UNIQUE_SIZE, 0.0)
    element_sets.size_gradient(density.element_set, scratch.whole.gaussian.mean, scratch.ahead)
    mixture.split(scratch.whole, scratch.ahead, density.parts, STATES, scratch.tensors)


def start(
    density: Density,
    prior: Gaussian,
    element_set: ElementSet,
    tuning: Tuning,
    scratch: FilterScratch,
) -> None:
    density.element_set = element_set
    density.tuning = tuning
    clear(scratch.whole)
    copy(scratch.whole.gaussian, prior)
    element_sets.convert(
        scratch.whole.gaussian, ElementSet.CARTESIAN, element_set, scratch.linear.jacobian
    )
    _split(density, scratch)


def mean_of(density: Density, state: Array[float], scratch: FilterScratch) -> None:
    mixture.mean_of(density.parts, scratch.ahead, STATES)
    element_sets.to_cartesian(density.element_set, scratch.ahead, state)


def to_gaussian(density: Density, gaussian: Gaussian, scratch: FilterScratch) -> None:
    mixture.match_gaussian(density.parts, gaussian, STATES, scratch.tensors)
    element_sets.convert(
        gaussian, density.element_set, ElementSet.CARTESIAN, scratch.linear.jacobian
    )


def shape(density: Density, axis: Vec3, scratch: FilterScratch) -> Shape:
    mixture.mean_of(density.parts, scratch.behind, STATES)
    element_sets.position_gradient(
        density.element_set, scratch.behind, axis, scratch.linear.jacobian, scratch.ahead
    )
    return mixture.marginal(density.parts, scratch.ahead, STATES, scratch.tensors)


def _carry_both_ways(scratch: FilterScratch) -> None:
    """Carry the deviation in `ahead`, and its opposite in `behind`."""
    fill(scratch.behind, STATES, 0.0)
    accumulate(scratch.behind, -1.0, scratch.ahead, STATES)
    flow.carry(scratch.flow, scratch.linear.arc, scratch.ahead)
    flow.carry(scratch.flow, scratch.linear.arc, scratch.behind)


def _expand(gaussian: Gaussian, scratch: FilterScratch) -> None:
    """Find the step's first and second derivatives, by central differences of one sigma."""
    expansion = scratch.expansion
    curvature = expansion.curvature
    assign(expansion.end, scratch.flow.end, STATES)
    # These rows move the orbit by so little in a step that one side will do.
    for a in range(SKEWED, STATES):
        assign(expansion.slopes[a], gaussian.factor[a], STATES)
        flow.carry(scratch.flow, scratch.linear.arc, expansion.slopes[a])
    for a in range(SKEWED):
        assign(scratch.ahead, gaussian.factor[a], STATES)
        _carry_both_ways(scratch)
        for i in range(STATES):
            expansion.slopes[a][i] = 0.5 * (scratch.ahead[i] - scratch.behind[i])
        for i in range(SKEWED):
            curvature[at(a, a, i)] = scratch.ahead[i] + scratch.behind[i]
    for a in range(SKEWED):
        for b in range(a):
            assign(scratch.ahead, gaussian.factor[a], STATES)
            accumulate(scratch.ahead, 1.0, gaussian.factor[b], STATES)
            _carry_both_ways(scratch)
            for i in range(SKEWED):
                apart = curvature[at(a, a, i)] + curvature[at(b, b, i)]
                curvature[at(a, b, i)] = 0.5 * (scratch.ahead[i] + scratch.behind[i] - apart)
                curvature[at(b, a, i)] = curvature[at(a, b, i)]


def _advance(density: Density, g: int, scratch: FilterScratch) -> bool:
    before = density.parts.components[g]
    after = scratch.trial.components[g]
    skewed = density.tuning.third_moments
    _expand(before.gaussian, scratch)
    clear(after)
    for source in range(NOISE_ROWS):
        flow.noise_row(scratch.flow, scratch.linear.arc, source, scratch.ahead)
        absorb(after.gaussian.factor, scratch.ahead, STATES)
    gram_charlier.advance(before, scratch.expansion, after, STATES, scratch.tensors)
    if not skewed:
        gram_charlier.keep_first_order(scratch.expansion, after, STATES)
    if density.tuning.weight_update:
        curvature = scratch.expansion.curvature
        fokker_planck.add_error(
            scratch.programme, density.parts, g, curvature, skewed, STATES, scratch.tensors
        )
    return is_sound(after.gaussian, STATES)


def _split_again(density: Density, scratch: FilterScratch) -> None:
    mixture.merge(
        density.parts, scratch.whole, STATES, scratch.tensors, scratch.expansion.curvature
    )
    _split(density, scratch)


def _step(density: Density, environment: Environment, step: Step, scratch: FilterScratch) -> int:
    """Take steps 3 and 4, and return the component that failed, or NO_FAILURE.

    Each component is integrated through the whole field on its own.
    """
    fokker_planck.begin(scratch.programme)
    for g in range(COMPONENTS):
        mean = density.parts.components[g].gaussian.mean
        flow.begin(scratch.flow, density.element_set, mean)
        if not flow.integrate(scratch.flow, environment, step, scratch.linear.arc):
            return g
        if not _advance(density, g, scratch):
            return g
    fokker_planck.solve(scratch.programme, density.parts, scratch.trial, STATES, scratch.tensors)
    mixture.take(density.parts, scratch.trial)
    longitude = density.parts.components[0].gaussian.mean[LONGITUDE]
    for g in range(COMPONENTS):
        element_sets.rewind(
            density.element_set, density.parts.components[g].gaussian.mean, longitude
        )
    return NO_FAILURE


def predict(density: Density, environment: Environment, step: Step, scratch: FilterScratch) -> bool:
    """A lesser component that fails, as by meeting the Earth, leaves the mixture to the others."""
    if density.element_set == ElementSet.CARTESIAN and compact.is_compact(density.parts, step):
        return compact.predict(
            density.parts, environment, step, scratch.trial, scratch.linear, scratch.tensors
        )
    for _ in range(COMPONENTS):
        failed = _step(density, environment, step, scratch)
        if failed == NO_FAILURE:
            return True
        if not mixture.exclude(density.parts, failed):
            return False
        _split_again(density, scratch)
    return False


def widen(density: Density, distance_m: float, scratch: FilterScratch) -> None:
    """Add this uncertainty on each axis of each component's position, and its velocity's share."""
    jacobian = scratch.linear.jacobian
    for g in range(COMPONENTS):
        part = density.parts.components[g]
        copy(scratch.whole, part)
        element_sets.to_cartesian(density.element_set, part.gaussian.mean, scratch.ahead)
        rate = math.sqrt(EARTH_GM / norm(load(scratch.ahead, POSITION)) ** 3)
        element_sets.differentiate(
            ElementSet.CARTESIAN, scratch.ahead, density.element_set, jacobian
        )
        for j in range(ORBIT_STATES):
            sigma = distance_m if j < VELOCITY else rate * distance_m
            fill(scratch.behind, STATES, 0.0)
            accumulate(scratch.behind, sigma, jacobian.rows[j], ORBIT_STATES)
            absorb(part.gaussian.factor, scratch.behind, STATES)
        before = scratch.whole
        gram_charlier.carry_third(before, before.gaussian.factor, part, STATES, scratch.tensors)


def _resample(density: Density, scratch: FilterScratch) -> None:
    """Take step 8 without random numbers: merge a worn mixture to three moments, and split it."""
    element_sets.size_gradient(
        density.element_set, density.parts.components[0].gaussian.mean, scratch.ahead
    )
    if mixture.is_worn(density.parts, scratch.ahead, STATES):
        _split_again(density, scratch)


def update(
    density: Density, observation: Observation, gate: float, scratch: FilterScratch
) -> Verdict:
    """Take steps 5 to 7. The gate is on the component that is nearest to the observation.

    A component whose update fails loses its weight, and the others go on.
    """
    nearest = 0.0
    sound = False
    for g in range(COMPONENTS):
        prior = density.parts.components[g]
        posterior = scratch.trial.components[g]
        posterior.weight = prior.weight
        squared = linear.iterate(
            prior.gaussian, posterior.gaussian, density.element_set, observation, scratch.linear
        )
        if squared >= 0.0 and is_sound(posterior.gaussian, STATES):
            nearest = min(nearest, squared) if sound else squared
            sound = True
            likelihood = gram_charlier.finish_update(
                prior, posterior, squared, STATES, scratch.tensors
            )
            scratch.log_likelihoods[g] = likelihood
        else:
            nearest = nearest if sound else squared
            copy(posterior, prior)
            scratch.log_likelihoods[g] = -LARGEST_VALUE
    verdict = judge(math.sqrt(nearest), gate, sound)
    if verdict.outcome == Outcome.USED:
        mixture.update_weights(scratch.trial, scratch.log_likelihoods)
        mixture.take(density.parts, scratch.trial)
        _resample(density, scratch)
    return verdict
