"""This keeps an epicycle fitted to the estimate, and predicts from it."""

from ..algebra.vector import ZERO, dot, norm
from ..build import BUILD
from ..filters.selected import estimator
from ..models import forces
from ..models.earth import EARTH_GM
from ..models.epicycle.inversion import Excess, Scope, invert, is_stale, refresh, scope_of
from ..models.epicycle.propagator import state_at
from ..models.epicycle.tracking import update_fit
from ..models.frames import State, axial_spin_at, to_itrf, turned, wobble_at
from ..models.sky import sky_at
from ..models.timescales import DAY_NS, SECOND_NS
from ..navigation.estimate import Estimate, Scratch, sigmas, start_over
from ..state.environment import Environment
from ..state.events import Event, EventLog, report
from ..state.layout import DRAG_ERROR, VELOCITY, orbit_of
from ..state.solution import Prediction
from ..state.track import ResetReason, Sampling, Track
from ..subset import clear, copy
from .outbox import Outbox

SAMPLE_PERIOD_NS = 240 * SECOND_NS
LONGEST_PREDICTION_NS = 60 * DAY_NS
# An orbit is outside the model's range only if it is so by this many of its sigmas.
RANGE_SIGMAS = 10.0


def is_due(track: Track) -> bool:
    """At first the estimate improves quickly, so samples begin close together."""
    age_ns = track.sampled_ns - track.started_ns
    waited_ns = track.time_ns - track.sampled_ns
    is_time = waited_ns >= SAMPLE_PERIOD_NS or waited_ns > age_ns
    return track.active and (is_time or track.has_jumped or track.sampling != Sampling.DONE)


def report_excess(scope: Scope, time_ns: int, events: EventLog) -> None:
    event = Event.AXIS_OUT_OF_RANGE if scope.excess == Excess.AXIS else Event.TOO_ECCENTRIC
    report(events, event, time_ns, scope.value)


def sample(
    estimate: Estimate, environment: Environment, outbox: Outbox, events: EventLog, scratch: Scratch
) -> None:
    """Find the epicycle through the estimate. Dynamics that rest on it end where there is none.

    If the series proves stale, a second call makes it anew, and a third finds the epicycle again.
    """
    track = estimate.track
    if track.sampling == Sampling.SERIES_DUE:
        refresh(environment.series, environment.reference)
        track.sampling = Sampling.SERIES_MADE
        return
    is_repeat = track.sampling == Sampling.SERIES_MADE
    track.sampling = Sampling.DONE
    time_ns = track.time_ns
    track.sampled_ns = time_ns
    track.has_jumped = False
    gaussian = scratch.gaussian
    estimator.to_gaussian(estimate.density, gaussian, scratch.filter)
    orbit = orbit_of(gaussian.mean)
    spin = axial_spin_at(environment.earth, time_ns)
    found = invert(scratch.inversion, environment.series, to_itrf(spin, orbit), time_ns, False)
    parameters = scratch.inversion.orbit.parameters
    vagueness = norm(sigmas(gaussian, VELOCITY)) / norm(orbit.velocity)
    track.scope = scope_of(parameters, RANGE_SIGMAS * vagueness if found else 0.0)
    environment.has_reference = found and track.scope.excess == Excess.NONE
    if not environment.has_reference:
        clear(estimate.epicycle)
        if BUILD.epicycle_dynamics:
            report_excess(track.scope, time_ns, events)
            start_over(estimate, ResetReason.OUT_OF_RANGE, time_ns, events)
        return
    copy(environment.reference, scratch.inversion.orbit)
    if is_stale(environment.series, parameters) and not is_repeat:
        track.sampling = Sampling.SERIES_DUE
        return
    sky = sky_at(environment.earth.sky, time_ns)
    level = max(1.0 + gaussian.mean[DRAG_ERROR], 0.0)
    drag = forces.drag(orbit, sky, level * environment.settings.drag_area_to_mass)
    decay = 2.0 * parameters.axis**2 / EARTH_GM * dot(drag, orbit.velocity)
    update_fit(estimate.epicycle, environment.series, parameters, decay)
    if track.confirmed and abs(time_ns - outbox.parameters_ns) >= SAMPLE_PERIOD_NS:
        outbox.parameters_due = True


def has_fit(estimate: Estimate) -> bool:
    return estimate.track.active and estimate.epicycle.orbit.parameters.epoch_ns != 0


def predict(estimate: Estimate, environment: Environment, time_ns: int) -> Prediction:
    epoch_ns = estimate.epicycle.orbit.parameters.epoch_ns
    near = epoch_ns - LONGEST_PREDICTION_NS <= time_ns <= epoch_ns + LONGEST_PREDICTION_NS
    if not (has_fit(estimate) and near):
        return Prediction(0, State(ZERO, ZERO))
    state = state_at(estimate.epicycle.orbit, environment.series, time_ns)
    return Prediction(time_ns, turned(wobble_at(environment.earth.orientation, time_ns), state))
