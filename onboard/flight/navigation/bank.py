"""The bank holds the estimate's rivals: other hypotheses, each a Gaussian with its odds.

They follow the estimate step for step, and each is judged by every measurement, one to a tick.
Whoever adds a rival also decides when it wins or is dropped.
"""

import math
from typing import Annotated

from ..algebra.gaussian import Gaussian, log_volume
from ..algebra.vector import ZERO, Vec3, load, root, times
from ..build import BUILD
from ..filters import linear
from ..filters.element_sets import ElementSet
from ..filters.selected import estimator
from ..models.frames import State, orbit_axes
from ..models.timescales import seconds
from ..sensors import interface
from ..state.environment import Environment
from ..state.layout import POSITION, VELOCITY, orbit_of
from ..state.measurement import Measurement
from ..state.settings import Settings
from ..state.solution import Check
from ..state.track import Stage, Track
from ..state.verdict import Outcome
from ..state_table import STATES
from ..subset import Array, Record, clear, copy
from .estimate import Estimate, Scratch, assume, is_in_elements, widen
from .propagation import step_from
from .update import mean_orbit, misjudged_m, observe

RIVAL_CAPACITY = max(BUILD.hypotheses - 1, 1)
# The odds are bounded, so that a few measurements can always turn them.
LONGEST_LOG_ODDS = 30.0
# Measurements that are closer than this share their errors, and together count as one.
SHARED_ERROR_S = 10.0
# However unlikely a rival is, the solution's sigma puts it within this many.
COVERING_SIGMAS = 3.0
# An orbit from directions alone may be looked for over degrees of the sky. An outlier is spread
# wider still, which adds this to its squared distance.
WILD_DIRECTION = 30.0


class Standing(Record):
    """It says in which elements a hypothesis is updated, and how it took the last measurement."""

    element_set: ElementSet
    check: Check
    log_likelihood: float


class Rival(Record):
    gaussian: Gaussian
    standing: Standing
    time_ns: int
    # This is the logarithm of its probability over the estimate's.
    log_odds: float
    # This is the sigma of its unknown acceleration.
    force_mps2: float


class Bank(Record):
    """The estimate's track counts the rivals, so that they end when it does."""

    rivals: Annotated[Array[Rival], RIVAL_CAPACITY]
    own: Standing


def add_rival(bank: Bank, estimate: Estimate, log_odds: float, scratch: Scratch) -> None:
    """Add a copy of the estimate to a bank that has room."""
    rival = bank.rivals[estimate.track.rivals]
    clear(rival)
    estimator.to_gaussian(estimate.density, rival.gaussian, scratch.filter)
    rival.standing.element_set = estimate.density.element_set
    rival.time_ns = estimate.track.time_ns
    rival.log_odds = log_odds
    rival.force_mps2 = estimate.adaptation.force_mps2
    estimate.track.rivals += 1


def drop_rival(bank: Bank, track: Track, index: int) -> None:
    track.rivals -= 1
    if index < track.rivals:
        copy(bank.rivals[index], bank.rivals[track.rivals])


def promote(
    bank: Bank, estimate: Estimate, index: int, settings: Settings, scratch: Scratch
) -> None:
    """Let a rival and the estimate change places."""
    winner = bank.rivals[index]
    log_odds = winner.log_odds
    force_mps2 = winner.force_mps2
    estimator.to_gaussian(estimate.density, scratch.gaussian, scratch.filter)
    assume(estimate, winner.gaussian, is_in_elements(estimate), settings, scratch)
    copy(winner.gaussian, scratch.gaussian)
    winner.force_mps2 = estimate.adaptation.force_mps2
    winner.log_odds = 0.0
    for i in range(estimate.track.rivals):
        bank.rivals[i].log_odds -= log_odds
    estimate.adaptation.force_mps2 = force_mps2
    estimate.track.has_jumped = True
    estimate.track.rejections = 0
    clear(estimate.epicycle)


def catch_up(bank: Bank, track: Track, environment: Environment, scratch: Scratch) -> bool:
    """Give one rival the step that the estimate has taken, and say whether any needed it."""
    for i in range(track.rivals):
        rival = bank.rivals[i]
        if rival.time_ns != track.time_ns:
            step = step_from(rival.time_ns, track.time_ns, track, rival.force_mps2, environment)
            rival.time_ns = track.time_ns
            if not linear.predict(rival.gaussian, environment, step, scratch.filter.linear):
                drop_rival(bank, track, i)
            return True
    return False


def _update(
    gaussian: Gaussian,
    standing: Standing,
    measurement: Measurement,
    environment: Environment,
    estimate: Estimate,
    scratch: Scratch,
) -> None:
    """Update one hypothesis, and score it. An outlier is equally likely for all."""
    gate = environment.settings.gate_sigmas
    rtn = orbit_axes(orbit_of(gaussian.mean))
    observation = observe(estimate, environment, measurement, 0, rtn)
    innovation = observation.sigma * interface.innovation(observation, gaussian.mean)
    if BUILD.starts_from_angles:
        before = load(gaussian.mean, POSITION)
    volume = log_volume(gaussian, STATES)
    verdict = linear.update(
        gaussian, standing.element_set, observation, gate, scratch.filter.linear
    )
    standing.check = Check(
        verdict.outcome, observation.quantity, verdict.distance / gate, innovation
    )
    squared = verdict.distance**2 + 2.0 * (volume - log_volume(gaussian, STATES))
    outlying = gate**2
    if BUILD.starts_from_angles and estimate.track.stage != Stage.NONE:
        outlying += WILD_DIRECTION
        widen(gaussian, misjudged_m(gaussian, before), scratch.state)
    standing.log_likelihood = -0.5 * (
        min(squared, outlying) if verdict.outcome == Outcome.USED else outlying
    )


def judge(
    bank: Bank,
    estimate: Estimate,
    environment: Environment,
    measurement: Measurement,
    scratch: Scratch,
) -> bool:
    """Put the next measurement to one more hypothesis, and say whether any had yet to see it.

    The estimate comes first. It is only scored here, and takes the measurement afterwards.
    """
    track = estimate.track
    if track.rivals == 0 or track.judged > track.rivals:
        track.judged = 0
        return False
    if track.judged == 0:
        estimator.to_gaussian(estimate.density, scratch.gaussian, scratch.filter)
        bank.own.element_set = estimate.density.element_set
        _update(scratch.gaussian, bank.own, measurement, environment, estimate, scratch)
    else:
        rival = bank.rivals[track.judged - 1]
        _update(rival.gaussian, rival.standing, measurement, environment, estimate, scratch)
        evidence = rival.standing.log_likelihood - bank.own.log_likelihood
        rival.log_odds += independence(estimate) * evidence
        rival.log_odds = max(-LONGEST_LOG_ODDS, min(rival.log_odds, LONGEST_LOG_ODDS))
    track.judged += 1
    return True


def independence(estimate: Estimate) -> float:
    """Return the share of a measurement that is news."""
    if BUILD.starts_from_angles and estimate.track.stage != Stage.NONE:
        return 1.0
    return min(seconds(estimate.adaptation.interval_ns) / SHARED_ERROR_S, 1.0)


def cover(bank: Bank, estimate: Estimate, time_ns: int, least: Vec3, scratch: Scratch) -> State:
    """Return the sigmas, on the RTN axes, that a solution needs to cover the rivals."""
    track = estimate.track
    span_s = seconds(time_ns - track.time_ns)
    orbit = mean_orbit(estimate, scratch)
    axes = orbit_axes(orbit)
    position = times(least, least)
    velocity = ZERO
    for i in range(track.rivals):
        rival = bank.rivals[i]
        share = max(math.exp(min(rival.log_odds, 0.0)), 1.0 / COVERING_SIGMAS**2)
        drift = axes @ (load(rival.gaussian.mean, VELOCITY) - orbit.velocity)
        offset = axes @ (load(rival.gaussian.mean, POSITION) - orbit.position) + span_s * drift
        position = _larger(position, share * times(offset, offset))
        velocity = _larger(velocity, share * times(drift, drift))
    return State(root(position), root(velocity))


def _larger(a: Vec3, b: Vec3) -> Vec3:
    return Vec3(max(a.x, b.x), max(a.y, b.y), max(a.z, b.z))
