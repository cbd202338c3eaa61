"""Puts an observation to the filter, and keeps the record of what it accepts."""

from ..filters.selected import estimator
from ..filters.verdict import Outcome
from ..sensors.measurement import Observation
from ..sensors.model import residual
from .context import Navigator
from .events import Event, report, tally
from .solution import Check


def weigh(nav: Navigator, observation: Observation) -> Check:
    """Update the filter, unless the observation lies outside the gate."""
    estimator.summarise(nav.estimate, nav.summary)
    before = observation.sigma * residual(observation, nav.summary.mean)
    gate = nav.settings.gate_sigmas
    verdict = estimator.update(nav.estimate, nav.work, observation, gate)
    if verdict.outcome == Outcome.FAILED:
        report(nav.events, Event.STEP_FAILED, nav.track.time_ns, 0.0)
    return Check(verdict.outcome, verdict.distance / gate, before)


def note_outcome(nav: Navigator, check: Check) -> None:
    track = nav.track
    if check.outcome == Outcome.USED:
        tally(nav.events, Event.USED)
        track.confirmed = True
        track.coasting = False
        track.used_ns = track.time_ns
        track.rejections = 0
        return
    report(nav.events, Event.REJECTED, track.time_ns, check.gate_ratio)
    if track.rejections == 0:
        track.rejected_since_ns = track.time_ns
    track.rejections += 1
