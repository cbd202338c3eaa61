"""The extended Kalman filter, in square-root form."""

import math

from ..algebra.gaussian import Gaussian, Linearised, Vector, absorb, assign, condition, is_sound
from ..sensors.measurement import Observation
from ..sensors.model import linearise
from ..subset import Array, Record, clear, copy
from .dynamics import NOISE_ROWS, Arc, Dynamics, carry_linearly, fly, noise_row
from .state import STATES
from .verdict import Outcome, Verdict, judge

Filter = Gaussian


class Workspace(Record):
    trial: Gaussian
    arc: Arc
    readings: Linearised
    row: Vector


def start(estimate: Filter, prior: Gaussian) -> None:
    copy(estimate, prior)


def summarise(estimate: Filter, summary: Gaussian) -> None:
    copy(summary, estimate)


def shift(estimate: Filter, change: Array[float]) -> None:
    for j in range(STATES):
        estimate.mean[j] += change[j]


def propagate(
    estimate: Filter, work: Workspace, dynamics: Dynamics, time_ns: int, span_ns: int
) -> bool:
    """P = F P F' + Q, as the QR factorisation of the carried rows and the noise rows."""
    if not fly(dynamics, estimate.mean, time_ns, span_ns, work.arc):
        return False
    clear(work.trial)
    assign(work.trial.mean, work.arc.end, STATES)
    for k in range(STATES):
        carry_linearly(work.arc, estimate.factor[k], work.row)
        absorb(work.trial.factor, work.row, STATES)
    for source in range(NOISE_ROWS):
        noise_row(work.arc, source, work.row)
        absorb(work.trial.factor, work.row, STATES)
    if not is_sound(work.trial, STATES):
        return False
    copy(estimate, work.trial)
    return True


def update(estimate: Filter, work: Workspace, observation: Observation, gate: float) -> Verdict:
    linearise(observation, estimate.mean, work.readings)
    copy(work.trial, estimate)
    squared = condition(work.trial, work.readings, estimate.mean, work.row, STATES)
    verdict = judge(math.sqrt(squared), gate, is_sound(work.trial, STATES))
    if verdict.outcome == Outcome.USED:
        copy(estimate, work.trial)
    return verdict
