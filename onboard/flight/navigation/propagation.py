"""This predicts an estimate through time, one step at a call."""

import math

from ..algebra.gaussian import Gaussian, is_sound
from ..algebra.vector import norm
from ..filters import linear
from ..filters.selected import estimator
from ..models.timescales import SECOND_NS, seconds
from ..state import burns
from ..state.environment import Environment, Step
from ..state.events import Event, EventLog, report
from ..state.layout import ORBIT_STATES
from ..state.settings import Coordinates, Settings
from ..state.track import ResetReason, Track
from ..subset import clear
from .estimate import STRAIGHT_M, Estimate, Scratch, assume, drop_solution, is_in_elements, spread_m

# Polar motion of 0.4 arcseconds leaves this Coriolis acceleration on each axis of a low orbit.
UNKNOWN_POLE_ACCELERATION = 1e-6

COASTING_AFTER_NS = 60 * SECOND_NS
# Cartesian coordinates are the better ones for a rough velocity at the start, so elements wait
# until the uncertainty has had time to line up with the track.
LINING_UP_NS = 1000 * SECOND_NS


def step_from(
    time_ns: int, end_ns: int, track: Track, force_mps2: float, environment: Environment
) -> Step:
    unknown_pole = (1.0 - environment.pole_certainty) * UNKNOWN_POLE_ACCELERATION
    return Step(
        time_ns=time_ns,
        span_ns=end_ns - time_ns,
        thrust=burns.thrust_at(environment.burns, time_ns),
        extra_acceleration_mps2=math.sqrt(
            environment.settings.extra_acceleration**2 + force_mps2**2 + unknown_pole**2
        ),
        in_gap=seconds(time_ns - track.used_ns) > environment.settings.empirical_time_s,
    )


def step_to(estimate: Estimate, environment: Environment, end_ns: int) -> Step:
    track = estimate.track
    return step_from(track.time_ns, end_ns, track, estimate.adaptation.force_mps2, environment)


def _step_end_ns(track: Track, environment: Environment) -> int:
    change_ns = burns.next_change(environment.burns, track.time_ns)
    return min(track.time_ns + environment.settings.step_ns, change_ns)


def reach_ns(track: Track, environment: Environment) -> int:
    """Return the last time that a forecast can reach without another step."""
    settings = environment.settings
    change_ns = burns.next_change(environment.burns, track.time_ns)
    return min(track.time_ns + settings.step_ns + settings.latency_ns, change_ns)


def _review_elements(estimate: Estimate, settings: Settings, scratch: Scratch) -> None:
    waited = estimate.track.time_ns - estimate.track.used_ns >= LINING_UP_NS
    if waited and not is_in_elements(estimate) and settings.coordinates == Coordinates.AUTO:
        gaussian = scratch.gaussian
        estimator.to_gaussian(estimate.density, gaussian, scratch.filter)
        if spread_m(gaussian) > 2.0 * STRAIGHT_M:
            assume(estimate, gaussian, True, settings, scratch)


def predict(
    estimate: Estimate, environment: Environment, target_ns: int, events: EventLog, scratch: Scratch
) -> None:
    """Take one step toward a time. If it fails, time cannot go on, so the solution is dropped."""
    track = estimate.track
    step = step_to(estimate, environment, min(_step_end_ns(track, environment), target_ns))
    if step.thrust.starts:
        report(events, Event.BURN_STARTED, track.time_ns, 0.0)
    _review_elements(estimate, environment.settings, scratch)
    if not estimator.predict(estimate.density, environment, step, scratch.filter):
        report(events, Event.STEP_FAILED, track.time_ns, 0.0)
        drop_solution(track, ResetReason.STEP_FAILED, track.time_ns, events)
        return
    track.time_ns += step.span_ns
    track.has_outlook = False
    if norm(step.thrust.acceleration_rtn) > 0.0:
        track.has_jumped = True
        clear(estimate.epicycle)
    _note_coasting(track, estimate.adaptation.interval_ns, events)


def _note_coasting(track: Track, interval_ns: int, events: EventLog) -> None:
    unaided_ns = track.time_ns - track.used_ns
    if not track.coasting and unaided_ns > max(COASTING_AFTER_NS, 3 * interval_ns):
        track.coasting = True
        report(events, Event.COASTING, track.time_ns, seconds(unaided_ns))


def forecast(
    estimate: Estimate, environment: Environment, time_ns: int, result: Gaussian, scratch: Scratch
) -> bool:
    """Write the estimate at a time that is little more than a step away, and leave it as it is."""
    estimator.to_gaussian(estimate.density, result, scratch.filter)
    if time_ns == estimate.track.time_ns:
        return is_sound(result, ORBIT_STATES)
    step = step_to(estimate, environment, time_ns)
    return linear.predict(result, environment, step, scratch.filter.linear)
