"""A bundle's readings are gated one by one, so that a bad one costs only itself.

They are linear in the state, and the sensor renews states for each bundle. So every filter takes a
bundle as a Gaussian, and its higher moments start afresh.
"""

import math
from typing import NamedTuple

from ..algebra.gaussian import Gaussian, condition, distance_of, is_sound
from ..algebra.vector import ONES, ZERO, Vec3, dot, load
from ..filters.selected import estimator
from ..models.earth import EARTH_RADIUS
from ..models.timescales import SECOND_NS
from ..registry import Quantity
from ..sensors import interface
from ..sensors.bundled import bundler
from ..state.environment import Environment
from ..state.events import Event, EventLog, report
from ..state.layout import VELOCITY
from ..state.measurement import Measurement
from ..state.settings import Settings
from ..state.solution import NO_CHECK, Check
from ..state.verdict import Outcome
from ..state_table import STATES
from ..subset import clear, copy
from . import agreement, positions
from .adaptation import forget_unseen_error
from .agreement import DRIFT_MEMORY_S, HIDDEN_ERROR_M
from .estimate import Estimate, Scratch, assume, is_in_elements, jolt, sigmas, spread_m
from .update import JUMP_M, mean_orbit, note_outcome

# An estimate that is vaguer than this takes a bundle's own position, where it has one.
LINEAR_SPREAD_M = 1000.0
# After a bundle of this many readings, positions add nothing for this long: they come from the
# same readings.
LOCATING_READINGS = 4
SUPERSEDED_NS = 60 * SECOND_NS

# After this many refused bundles in a row, the orbit is doubted. After this many, the biases too.
DOUBTFUL_DISPUTES = 2
HOPELESS_DISPUTES = 3
# This many readings can show that the orbit has moved. In the end, fewer must do.
CONVINCING_READINGS = 5
FEWEST_READINGS = 3
PATIENT_DISPUTES = 6
# Among several rejected readings, the least innovation is about this share of the orbit's error.
LEAST_INNOVATION_SHARE = 0.1
# A bundle that takes less than this share off the variance has told nothing.
LEAST_GAIN = 1e-9


class Sweep(NamedTuple):
    """A sweep says how a bundle's readings fared."""

    used: int
    rejected: int
    # It has a bit for each reading that was rejected.
    rejected_bits: int
    # These count the readings that tell of the noise, and those of them that were large.
    telling: int
    large: int
    # This is the RMS of the Mahalanobis distances, of the used readings if they are the most.
    distance: float
    # This is the least innovation that was rejected.
    least_m: float


def supersedes(estimate: Estimate, measurement: Measurement) -> bool:
    """Say whether this is a position that the bundles have made redundant."""
    located_ns = estimate.agreement.located_ns
    is_near = located_ns - SUPERSEDED_NS < measurement.time_ns < located_ns + SUPERSEDED_NS
    return estimate.track.active and is_near and interface.can_start(measurement.kind)


def _sweep(estimate: Estimate, count: int, gate: float, scratch: Scratch) -> Sweep:
    """Condition the trial Gaussian on each reading that passes the gate."""
    trial = scratch.filter.linear.trial
    readings = scratch.filter.linear.readings
    # The orbit's curve leaves its tangent by this much within the uncertainty.
    bend_m = 0.5 * spread_m(trial) ** 2 / EARTH_RADIUS
    rejected = 0
    bits = 0
    telling = 0
    large = 0
    used_squares = 0.0
    rejected_squares = 0.0
    least_m = 0.0
    for i in range(count):
        sigma = estimate.agreement.noise_scale * bundler.noise_of(scratch.bundle, i) + bend_m
        bundler.linearise(scratch.bundle, i, trial.mean, sigma, readings)
        distance = distance_of(trial, readings.partials[0], readings.innovation[0], STATES)
        if i > 0 and bundler.shows_noise(scratch.bundle, estimate.belief, i):
            telling += 1
            large += 1 if distance > agreement.LARGE_READING else 0
        if distance <= gate:
            condition(trial, readings, trial.mean, scratch.state, STATES)
            used_squares += distance**2
        else:
            size_m = sigma * abs(readings.innovation[0])
            least_m = size_m if rejected == 0 else min(least_m, size_m)
            rejected_squares += distance**2
            rejected += 1
            bits |= 1 << i
    used = count - rejected
    squared = used_squares / used if used > rejected else rejected_squares / rejected
    return Sweep(used, rejected, bits, telling, large, math.sqrt(squared), least_m)


def _note_widening(estimate: Estimate, distance_m: float, events: EventLog) -> None:
    report(events, Event.GATE_WIDENED, estimate.track.time_ns, distance_m)
    agreement.forget_drift(estimate.agreement)
    estimate.track.has_jumped = True


def _sweep_moved(
    estimate: Estimate,
    first: Sweep,
    interval_s: float,
    gate: float,
    events: EventLog,
    scratch: Scratch,
) -> Sweep:
    """Try again as if a burn had moved the orbit. Unless that helps, return the first sweep."""
    disputes = estimate.agreement.disputes
    count = first.used + first.rejected
    distance_m = first.least_m / LEAST_INNOVATION_SHARE
    if disputes + 1 < DOUBTFUL_DISPUTES or not distance_m < LINEAR_SPREAD_M:
        return first
    copy(scratch.filter.linear.trial, scratch.gaussian)
    jolt(scratch.filter.linear.trial, distance_m, distance_m / interval_s, scratch.state)
    second = _sweep(estimate, count, gate, scratch)
    needed = CONVINCING_READINGS if disputes < PATIENT_DISPUTES else FEWEST_READINGS
    if second.used >= needed and second.rejected * CONVINCING_READINGS <= count:
        _note_widening(estimate, distance_m, events)
        return second
    return first


def _velocity_variance(gaussian: Gaussian) -> float:
    sigma = sigmas(gaussian, VELOCITY)
    return dot(sigma, sigma)


def _is_upset(estimate: Estimate, events: EventLog, scratch: Scratch) -> bool:
    """Learn from the correction that leads from the prior to the trial."""
    prior = scratch.gaussian
    posterior = scratch.filter.linear.trial
    correction = load(posterior.mean, VELOCITY) - load(prior.mean, VELOCITY)
    variance = _velocity_variance(prior) - _velocity_variance(posterior)
    if not variance > LEAST_GAIN * _velocity_variance(prior):
        return False
    time_ns = estimate.track.time_ns
    return agreement.learn_drift(
        estimate.agreement, estimate.adaptation, correction, math.sqrt(variance), time_ns, events
    )


def _accept(
    estimate: Estimate, sweep: Sweep, is_adaptive: bool, events: EventLog, scratch: Scratch
) -> None:
    """Put the trial in place of the prior, and end any doubt."""
    track = estimate.track
    gaussian = scratch.gaussian
    is_upset = is_adaptive and _is_upset(estimate, events, scratch)
    track.has_jumped = track.has_jumped or spread_m(gaussian) > JUMP_M
    copy(gaussian, scratch.filter.linear.trial)
    bundler.settle(scratch.bundle, estimate.belief, sweep.rejected_bits, gaussian.mean, events)
    if is_upset or agreement.has_misjudged_noise(estimate.agreement):
        estimate.agreement.least_scale = estimate.agreement.noise_scale
        jolt(gaussian, HIDDEN_ERROR_M, HIDDEN_ERROR_M / DRIFT_MEMORY_S, scratch.state)
        bundler.forget(estimate.belief)
        _note_widening(estimate, HIDDEN_ERROR_M, events)
    track.earth_fixed = True
    if sweep.used >= LOCATING_READINGS:
        track.located_ns = track.time_ns
        estimate.agreement.located_ns = track.time_ns
    estimate.agreement.used_ns = track.time_ns
    estimate.agreement.disputes = 0
    estimate.adaptation.histories[Quantity.POSITION].drift_run = 0
    forget_unseen_error(estimate.adaptation)
    clear(estimate.acquisition)


def _dispute(estimate: Estimate, sweep: Sweep) -> None:
    estimate.agreement.disputes += 1
    if sweep.rejected > 1:
        estimate.adaptation.misplaced_rtn = (sweep.least_m / LEAST_INNOVATION_SHARE) * ONES
    if estimate.agreement.disputes >= HOPELESS_DISPUTES:
        bundler.forget(estimate.belief)


def _read(estimate: Estimate, settings: Settings, events: EventLog, scratch: Scratch) -> Check:
    """Update the estimate, which is in the scratch Gaussian, unless half of the readings fail."""
    time_ns = estimate.track.time_ns
    gate = settings.gate_sigmas
    interval_s = agreement.enter(estimate.agreement, time_ns)
    count = bundler.prepare(scratch.bundle, estimate.belief, scratch.gaussian, interval_s, events)
    if count == 0:
        return NO_CHECK
    copy(scratch.filter.linear.trial, scratch.gaussian)
    sweep = _sweep(estimate, count, gate, scratch)
    is_disputed = sweep.rejected >= sweep.used
    if is_disputed:
        sweep = _sweep_moved(estimate, sweep, interval_s, gate, events, scratch)
    # One bundle that is all wrong is a glitch, and says nothing of the noise.
    if settings.adaptive and not (is_disputed and estimate.agreement.disputes == 0):
        agreement.learn_scale(estimate.agreement, sweep.telling, sweep.large, time_ns, events)
    is_used = sweep.used > sweep.rejected and is_sound(scratch.filter.linear.trial, STATES)
    if is_used:
        _accept(estimate, sweep, settings.adaptive and not is_disputed, events, scratch)
    else:
        _dispute(estimate, sweep)
    assume(estimate, scratch.gaussian, is_in_elements(estimate), settings, scratch)
    outcome = Outcome.USED if is_used else Outcome.REJECTED
    return Check(outcome, Quantity.RANGE, sweep.distance / gate, ZERO)


def _locate(
    estimate: Estimate, environment: Environment, events: EventLog, scratch: Scratch
) -> Check:
    """Take the bundle's own position, as any other is taken."""
    velocity = ZERO
    if estimate.track.active:
        orbit = mean_orbit(estimate, scratch)
        velocity = orbit.velocity
    position = bundler.position_of(scratch.bundle, environment.earth, velocity)
    if not interface.is_valid(position):
        report(events, Event.INVALID, estimate.track.time_ns, 0.0)
        return NO_CHECK
    if not interface.is_usable(position, environment.settings, events):
        return NO_CHECK
    return positions.fuse(estimate, environment, position, events, scratch)


def fuse(
    estimate: Estimate,
    environment: Environment,
    store: bundler.Store,
    measurement: Measurement,
    account: bundler.Account,
    events: EventLog,
    scratch: Scratch,
) -> Check:
    """Take a bundle, with the estimate at its time if there is a solution."""
    track = estimate.track
    bundler.open_bundle(scratch.bundle, store, measurement, environment, events, scratch.gaussian)
    has_position = bundler.has_position(scratch.bundle)
    check = NO_CHECK
    if track.confirmed:
        estimator.to_gaussian(estimate.density, scratch.gaussian, scratch.filter)
        if not has_position or spread_m(scratch.gaussian) < LINEAR_SPREAD_M:
            check = _read(estimate, environment.settings, events, scratch)
    residual_m = bundler.close_bundle(scratch.bundle, scratch.gaussian.mean, account, events)
    is_lost = check.outcome == Outcome.NONE or estimate.agreement.disputes >= HOPELESS_DISPUTES
    if is_lost and has_position:
        return _locate(estimate, environment, events, scratch)
    if check.outcome == Outcome.NONE:
        report(events, Event.TOO_FEW_READINGS, measurement.time_ns, 0.0)
        return check
    note_outcome(track, check, events)
    return Check(check.outcome, check.quantity, check.gate_ratio, Vec3(residual_m, 0.0, 0.0))
