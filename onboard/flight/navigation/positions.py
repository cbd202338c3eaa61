"""A measured position is used, or rejected, or starts the estimate again with others like it."""

from ..algebra.vector import IDENTITY, cross, load, norm
from ..filters.selected import estimator
from ..models.frames import State, orbit_axes, spin_at
from ..models.timescales import SECOND_NS
from ..registry import Quantity
from ..sensors import interface
from ..state.environment import Environment
from ..state.events import Event, EventLog, report
from ..state.measurement import Measurement
from ..state.settings import Settings
from ..state.solution import NO_CHECK, Check
from ..state.track import SUSPECT_REJECTIONS, ResetReason, Track
from ..state.verdict import Outcome
from ..subset import clear
from . import acquisition, adaptation
from .acquisition import SEED_COUNT, Candidate
from .adaptation import FAR_DISTANCE, LARGE_DISTANCE, LARGEST_NOISE_SCALE, NOISE_DECAY, Adaptation
from .estimate import Estimate, Scratch, drop_solution, sigmas
from .orientation import redate
from .starting import begin, set_round_prior
from .update import LOCKOUT_REJECTIONS, mean_orbit, note_outcome, observe, update

# Near misses are borne this many times as long as positions that are far off.
NEAR_PATIENCE = 20
# A receiver with few satellites may drift this far, and then snap back.
LARGEST_LIE_M = 5000.0
VELOCITY_NOISE_GROWTH = 1.3
# A start is this many times looser than the position that it comes from, since that is then used.
START_LOOSENESS = 30.0


def _learn_velocity_noise(learnt: Adaptation, check: Check, settings: Settings) -> None:
    """Only a position that was used comes here, so a large innovation is the velocity's own."""
    history = learnt.histories[Quantity.VELOCITY]
    if check.gate_ratio * settings.gate_sigmas > LARGE_DISTANCE:
        history.noise_scale = min(history.noise_scale * VELOCITY_NOISE_GROWTH, LARGEST_NOISE_SCALE)
    else:
        history.noise_scale = max(history.noise_scale * NOISE_DECAY, 1.0)


def _apply(
    estimate: Estimate,
    environment: Environment,
    measurement: Measurement,
    events: EventLog,
    scratch: Scratch,
) -> Check:
    """Update with the position and then, gated apart from it, with any velocity.

    Of the seeds, only the last one's velocity is used: before it, a wild one could not be told.
    """
    track = estimate.track
    orbit = mean_orbit(estimate, scratch)
    rtn = orbit_axes(orbit)
    position = observe(estimate, environment, measurement, 0, rtn)
    check = update(estimate, position, environment.settings, events, scratch)
    if check.outcome != Outcome.USED:
        return check
    track.earth_fixed = True
    track.located_ns = track.time_ns
    if track.seeds_left == 0 and interface.observation_count(measurement) > 1:
        velocity = observe(estimate, environment, measurement, 1, rtn)
        second = update(estimate, velocity, environment.settings, events, scratch)
        if environment.settings.adaptive:
            _learn_velocity_noise(estimate.adaptation, second, environment.settings)
        if second.outcome != Outcome.USED:
            report(events, Event.VELOCITY_REJECTED, track.time_ns, norm(second.residual))
    return check


def _is_near(check: Check, settings: Settings) -> bool:
    return check.gate_ratio * settings.gate_sigmas < FAR_DISTANCE


def _time_step_s(
    estimate: Estimate, environment: Environment, check: Check, scratch: Scratch
) -> int:
    if check.outcome != Outcome.REJECTED:
        return 0
    orbit = mean_orbit(estimate, scratch)
    spin = spin_at(environment.earth, estimate.track.time_ns)
    over_ground = orbit_axes(orbit) @ (orbit.velocity - cross(spin.rate, orbit.position))
    return adaptation.time_step_s(check.residual, over_ground)


def _is_locked_out(track: Track, check: Check, settings: Settings) -> bool:
    patience_ns = settings.lockout_ns * (NEAR_PATIENCE if _is_near(check, settings) else 1)
    if norm(check.residual) < LARGEST_LIE_M:
        # A lie must not outvote what came before it, and a rival needs time to win after it.
        borne_out_ns = track.rejected_since_ns - track.started_ns
        patience_ns = max(patience_ns, min(borne_out_ns, 2 * settings.longest_lie_ns))
    waited_ns = track.time_ns - track.rejected_since_ns
    return track.rejections >= LOCKOUT_REJECTIONS and waited_ns >= patience_ns


def acquire(
    estimate: Estimate,
    environment: Environment,
    measurement: Measurement,
    check: Check,
    events: EventLog,
    scratch: Scratch,
) -> bool:
    """Offer a position that the filter did not take, and start from it if the solution is lost.

    Say whether it has started from this one alone, which is then yet to be applied.
    """
    track = estimate.track
    found = estimate.acquisition
    prior = scratch.gaussian
    time_ns = measurement.time_ns
    position = observe(estimate, environment, measurement, 0, IDENTITY)
    # Without an orbit, the antenna's offset may point any way.
    sigma_m = START_LOOSENESS * position.sigma + norm(environment.settings.antenna_rtn_m)
    kept = acquisition.offer(found, Candidate(measurement, position.value, position.sigma))
    if track.confirmed and not _is_locked_out(track, check, environment.settings):
        return False
    reason = ResetReason.GATE_LOCKED if track.confirmed else ResetReason.UNCONFIRMED
    if kept and acquisition.find_orbit(found):
        drop_solution(track, reason, time_ns, events)
        set_round_prior(prior, found.orbit_gcrf, sigma_m, found.velocity_sigma)
        begin(estimate, environment, found.seeds[0].time_ns, prior, False, scratch)
        track.seeds_left = SEED_COUNT
        return False
    # One measurement overrules a confirmed solution only where arcs are too long to join.
    alone = not track.confirmed or acquisition.is_sparse(found)
    if not (alone and interface.observation_count(measurement) > 1):
        return False
    velocity = observe(estimate, environment, measurement, 1, IDENTITY)
    orbit = State(position.value, velocity.value)
    if not acquisition.is_orbit(orbit):
        return False
    drop_solution(track, reason, time_ns, events)
    set_round_prior(prior, orbit, sigma_m, START_LOOSENESS * velocity.sigma)
    begin(estimate, environment, time_ns, prior, False, scratch)
    report(events, Event.STARTED, time_ns, 1.0)
    return True


def _offer(
    estimate: Estimate,
    environment: Environment,
    measurement: Measurement,
    check: Check,
    events: EventLog,
    scratch: Scratch,
) -> Check:
    """The update follows the start and is no part of it, so that their stacks do not add up."""
    if acquire(estimate, environment, measurement, check, events, scratch):
        return _apply(estimate, environment, measurement, events, scratch)
    return NO_CHECK if estimate.track.seeds_left > 0 else check


def fuse(
    estimate: Estimate,
    environment: Environment,
    measurement: Measurement,
    events: EventLog,
    scratch: Scratch,
) -> Check:
    """Take a position, with the estimate at its time if there is a solution."""
    track = estimate.track
    settings = environment.settings
    learnt = estimate.adaptation
    if not track.active:
        return _offer(estimate, environment, measurement, NO_CHECK, events, scratch)
    check = _apply(estimate, environment, measurement, events, scratch)
    lead_s = _time_step_s(estimate, environment, check, scratch)
    # One position cannot tell a step from a glitch, but the next one can.
    if lead_s != 0 and lead_s == learnt.time_step_s:
        report(events, Event.CLOCK_STEPPED, track.time_ns, float(-lead_s))
        redate(estimate, environment, lead_s * SECOND_NS, scratch)
        check = _apply(estimate, environment, measurement, events, scratch)
        lead_s = 0
    locked = track.rejections >= LOCKOUT_REJECTIONS and not _is_near(check, settings)
    if locked or not settings.adaptive:
        # A locked gate says nothing more about noise: only whether the positions agree matters.
        adaptation.compare(learnt.histories[Quantity.POSITION], check.residual)
    else:
        position = observe(estimate, environment, measurement, 0, IDENTITY)
        estimator.mean_of(estimate.density, scratch.state, scratch.filter)
        bias = load(scratch.state, position.bias_state)
        adaptation.note_bias(learnt, bias, position.bias_sigma)
        if track.rivals == 0 and adaptation.is_bias_due(learnt, track.time_ns):
            estimator.to_gaussian(estimate.density, scratch.gaussian, scratch.filter)
            doubt = sigmas(scratch.gaussian, position.bias_state)
            unit_m = position.bias_sigma.x
            adaptation.learn_bias(learnt, unit_m * bias.x, unit_m * doubt.x)
        distance = check.gate_ratio * settings.gate_sigmas
        adaptation.learn(learnt, check.residual, distance, norm(bias), track.time_ns, events)
    learnt.time_step_s = lead_s
    note_outcome(track, check, events)
    learnt.is_suspect = track.rejections >= SUSPECT_REJECTIONS
    if check.outcome != Outcome.USED:
        return _offer(estimate, environment, measurement, check, events, scratch)
    clear(estimate.acquisition)
    return check


def next_seed(estimate: Estimate) -> Measurement:
    return estimate.acquisition.seeds[SEED_COUNT - estimate.track.seeds_left]


def fuse_seed(
    estimate: Estimate, environment: Environment, events: EventLog, scratch: Scratch
) -> Check:
    """Take the next of the three positions that the filter starts from. It is their last judge."""
    track = estimate.track
    seed = next_seed(estimate)
    track.seeds_left -= 1
    check = _apply(estimate, environment, seed, events, scratch)
    if check.outcome != Outcome.USED:
        clear(track)
        if environment.settings.adaptive:
            adaptation.widen_noise(estimate.adaptation.histories[Quantity.POSITION])
    elif track.seeds_left == 0:
        note_outcome(track, check, events)
        report(events, Event.STARTED, seed.time_ns, float(SEED_COUNT))
        clear(estimate.acquisition)
    return check
