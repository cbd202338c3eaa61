"""A measurement that cannot start an orbit is used, or rejected, or widens the estimate."""

from ..algebra.gaussian import absorb, condition, inner, rescale
from ..algebra.vector import load, norm
from ..filters.linear import difference
from ..filters.selected import estimator
from ..models.frames import orbit_axes
from ..models.timescales import SECOND_NS
from ..sensors import interface
from ..state.environment import Environment
from ..state.events import Event, EventLog, report
from ..state.layout import POSITION
from ..state.measurement import Measurement, Observation
from ..state.settings import Settings
from ..state.solution import Check
from ..state.track import Track
from ..state.verdict import Outcome
from ..state_table import STATES
from ..subset import copy
from .adaptation import LARGE_DISTANCE, History, learn_noise, note_correction, note_innovation
from .estimate import Estimate, Scratch, assume, widen
from .update import LOCKOUT_REJECTIONS, mean_orbit, note_outcome, observe, update

# Measurements further apart than this belong to different passes.
PASS_GAP_NS = 900 * SECOND_NS


def _enter(history: History, time_ns: int) -> None:
    if time_ns - history.last_ns > PASS_GAP_NS:
        history.used = 0
        history.widenings = 0
        history.rejections = 0
    history.last_ns = time_ns


def _count(history: History, check: Check) -> None:
    if check.outcome == Outcome.USED:
        history.used += 1
        history.rejections = 0
        return
    if history.rejections == 0:
        history.rejected_since_ns = history.last_ns
    history.rejections += 1


def _is_locked_out(history: History, track: Track, settings: Settings) -> bool:
    """Rejections that agree outvote what was used, but never a solution that positions bear out."""
    if history.rejections == 0 or track.time_ns - track.located_ns < PASS_GAP_NS:
        return False
    patient = history.last_ns - history.rejected_since_ns < settings.lockout_ns
    outvoted = min(history.rejections, history.drift_run + 1) > max(history.used, 1)
    return outvoted or (history.rejections >= LOCKOUT_REJECTIONS and not patient)


def _open_gate(
    estimate: Estimate,
    observation: Observation,
    settings: Settings,
    events: EventLog,
    scratch: Scratch,
) -> None:
    """Stretch the covariance until it holds this observation.

    It is stretched the way that the update would have moved the state. That undoes a wild first
    observation, and keeps the rest of what is known. If that was not enough, it grows every way.
    """
    history = estimate.adaptation.histories[observation.quantity]
    gaussian = scratch.gaussian
    moved = scratch.filter.linear.trial
    readings = scratch.filter.linear.readings
    row = scratch.state
    estimator.to_gaussian(estimate.density, gaussian, scratch.filter)
    interface.linearise(observation, gaussian.mean, readings)
    copy(moved, gaussian)
    condition(moved, readings, gaussian.mean, row, STATES)
    difference(moved, gaussian, row)
    explained = 0.0
    for m in range(readings.count):
        explained += readings.innovation[m] * inner(readings.partials[m], row, STATES)
    if not explained > 0.0:
        return
    squared = inner(readings.innovation, readings.innovation, readings.count)
    rescale(row, squared / explained, STATES)
    distance_m = norm(load(row, POSITION))
    absorb(gaussian.factor, row, STATES)
    if history.widenings > 0:
        widen(gaussian, distance_m, row)
    assume(estimate, gaussian, True, settings, scratch)
    report(events, Event.GATE_WIDENED, estimate.track.time_ns, distance_m)
    history.widenings += 1
    history.used = 0


def fuse(
    estimate: Estimate,
    environment: Environment,
    measurement: Measurement,
    events: EventLog,
    scratch: Scratch,
) -> Check:
    """Take a measurement, with the estimate at its time."""
    track = estimate.track
    settings = environment.settings
    orbit = mean_orbit(estimate, scratch)
    rtn = orbit_axes(orbit)
    observation = observe(estimate, environment, measurement, 0, rtn)
    history = estimate.adaptation.histories[observation.quantity]
    _enter(history, measurement.time_ns)
    check = update(estimate, observation, settings, events, scratch)
    distance = check.gate_ratio * settings.gate_sigmas
    if check.outcome == Outcome.USED:
        after = mean_orbit(estimate, scratch)
        note_correction(estimate.adaptation, rtn @ (after.position - orbit.position), distance)
    scattered = note_innovation(history, check.residual, distance)
    if settings.adaptive:
        learn_noise(history, scattered, distance > LARGE_DISTANCE, track.time_ns, events)
    _count(history, check)
    if _is_locked_out(history, track, settings):
        _open_gate(estimate, observation, settings, events, scratch)
        check = update(estimate, observation, settings, events, scratch)
        _count(history, check)
    if check.outcome == Outcome.USED and track.time_ns - track.located_ns > PASS_GAP_NS:
        track.earth_fixed = False
    note_outcome(track, check, events)
    return check
