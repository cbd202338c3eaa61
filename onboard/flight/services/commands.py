"""A command comes as a packet or as a call. Each is checked whole before it changes anything."""

from ..algebra.vector import within
from ..models.epicycle.inversion import Excess
from ..models.frames import Orientation
from ..models.timescales import (
    DAY_NS,
    GPS_EPOCH_MJD,
    LATEST_NS,
    Leap,
    LeapTable,
    announce_leap,
    is_plausible,
    leap_seconds,
    to_utc,
)
from ..navigation import adaptation
from ..navigation.estimate import Estimate, Scratch, start_over
from ..navigation.orientation import set_orientation
from ..state import burns
from ..state.burns import BurnPlan
from ..state.command_values import EarthOrientation, PlannedBurn
from ..state.environment import Environment, OrientationSource
from ..state.events import Event, EventLog, report
from ..state.track import ResetReason, Track
from . import prediction
from .outbox import Outbox
from .status import Status

# These are well above what the Earth does: 2 arcseconds, 0.1 of one a day, and 10 ms a day.
LARGEST_POLE = 1e-5
LARGEST_POLE_RATE = 6e-12
LARGEST_UT1_S = 60.0
LARGEST_UT1_RATE = 1.2e-7

LARGEST_LEAP_OFFSET_S = 1000

LARGEST_BURN_MPS = 5000.0
LONGEST_BURN_NS = 30 * DAY_NS


def leap_second(mjd: int, gps_minus_utc_s: int, leaps: LeapTable) -> Status:
    if not GPS_EPOCH_MJD < mjd < GPS_EPOCH_MJD + LATEST_NS // DAY_NS:
        return Status.BAD_TIME
    if not -LARGEST_LEAP_OFFSET_S < gps_minus_utc_s < LARGEST_LEAP_OFFSET_S:
        return Status.BAD_VALUE
    accepted = announce_leap(leaps, Leap(mjd - GPS_EPOCH_MJD, gps_minus_utc_s))
    return Status.DONE if accepted else Status.BAD_VALUE


def orientation(
    given: EarthOrientation, estimate: Estimate, environment: Environment, scratch: Scratch
) -> Status:
    rates = given.rates
    if not is_plausible(given.epoch_ns):
        return Status.BAD_TIME
    if not (
        abs(given.pole_x_rad) + abs(given.pole_y_rad) < LARGEST_POLE
        and abs(rates.x) + abs(rates.y) < LARGEST_POLE_RATE
        and abs(given.ut1_minus_utc_s) < LARGEST_UT1_S
        and abs(rates.z) < LARGEST_UT1_RATE
    ):
        return Status.BAD_VALUE
    leaps = environment.settings.leaps
    ut1_s = given.ut1_minus_utc_s - leap_seconds(leaps, to_utc(leaps, given.epoch_ns).day)
    line = Orientation(
        given.epoch_ns, given.pole_x_rad, given.pole_y_rad, ut1_s, rates.x, rates.y, rates.z
    )
    set_orientation(estimate, environment, line, OrientationSource.COMMAND, scratch)
    return Status.DONE


def burn(given: PlannedBurn, plan: BurnPlan, track: Track, now_ns: int) -> Status:
    ahead = is_plausible(given.start_ns) and given.start_ns >= track.time_ns
    if not (ahead and 0 <= given.duration_ns <= LONGEST_BURN_NS):
        return Status.BAD_TIME
    delta_v = given.delta_v_rtn_mps
    if not (within(delta_v, LARGEST_BURN_MPS) and 0.0 <= given.sigma_mps <= LARGEST_BURN_MPS):
        return Status.BAD_VALUE
    end_ns = given.start_ns + max(given.duration_ns, burns.SHORTEST_BURN_NS)
    planned = burns.Burn(given.start_ns, end_ns, delta_v, given.sigma_mps)
    track.has_outlook = False
    fits = burns.schedule(plan, planned, track.time_ns if track.active else now_ns)
    return Status.DONE if fits else Status.NO_ROOM


def reset(estimate: Estimate, now_ns: int, events: EventLog) -> Status:
    start_over(estimate, ResetReason.COMMANDED, now_ns, events)
    adaptation.restart(estimate.adaptation)
    return Status.DONE


def predict(
    time_ns: int, estimate: Estimate, environment: Environment, outbox: Outbox, events: EventLog
) -> Status:
    if estimate.track.scope.excess != Excess.NONE:
        prediction.report_excess(estimate.track.scope, estimate.track.time_ns, events)
        return Status.BAD_VALUE
    outbox.prediction = prediction.predict(estimate, environment, time_ns)
    if outbox.prediction.time_ns == 0:
        return Status.BAD_TIME if prediction.has_fit(estimate) else Status.NO_SOLUTION
    outbox.prediction_due = True
    outbox.parameters_due = True
    return Status.DONE


def report_outcome(command: int, status: Status, now_ns: int, events: EventLog) -> None:
    if status == Status.DONE:
        report(events, Event.COMMAND_DONE, now_ns, float(command))
    else:
        report(events, Event.COMMAND_REFUSED, now_ns, float(status))
