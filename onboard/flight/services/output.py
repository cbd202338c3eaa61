"""This turns the estimate into solutions."""

from ..models.frames import Earth, orbit_axes, spin_at, to_itrf
from ..models.timescales import LATEST_NS
from ..navigation.intake import Inbox, front_ns
from ..state.events import Event, EventLog, report
from ..state.settings import Settings
from ..state.solution import Cause, Check, Mode, Solution
from ..state.track import Track
from .covariance import sigmas_rtn
from .outlook import Outlook, orbit_reached

BACKLOG_LIMIT = 60


def shed(inbox: Inbox, track: Track, settings: Settings, events: EventLog) -> None:
    """Under overload, leave out all but the latest of the periodic solutions that are due.

    That lets waiting measurements through. In lockstep nothing is late, however long it takes.
    """
    clock = inbox.clock
    step_ns = settings.output_step_ns
    if not (settings.skip_backlog and track.active and 0 < step_ns < clock.busy_ns) or clock.held:
        return
    count = clock.now_ns // step_ns - max(clock.period_ns, track.time_ns) // step_ns - 1
    if count > 0:
        clock.period_ns = (clock.now_ns // step_ns - 1) * step_ns
        report(events, Event.OUTPUT_SHED, clock.now_ns, float(count))


def next_period_ns(inbox: Inbox, track: Track, settings: Settings) -> int:
    """Return the time of the next periodic solution, which is a multiple of the output step."""
    step_ns = settings.output_step_ns
    if step_ns == 0 or not track.active:
        return LATEST_NS
    after_ns = max(inbox.clock.period_ns, front_ns(inbox, track) - 1)
    behind = inbox.clock.now_ns - after_ns > BACKLOG_LIMIT * step_ns
    if behind and settings.skip_backlog:
        after_ns = inbox.clock.now_ns - step_ns
    return (after_ns // step_ns + 1) * step_ns


def solution_of(
    outlook: Outlook, mode: Mode, earth: Earth, time_ns: int, cause: Cause, check: Check
) -> Solution:
    """Return the solution at the time that an outlook has reached."""
    gcrf = orbit_reached(outlook)
    spin = spin_at(earth, time_ns)
    sigmas = sigmas_rtn(outlook.uncertainty, orbit_axes(gcrf))
    return Solution(
        time_ns=time_ns,
        cause=cause,
        mode=mode,
        itrf=to_itrf(spin, gcrf),
        gcrf=gcrf,
        position_sigma_rtn=sigmas.position,
        velocity_sigma_rtn=sigmas.velocity,
        check=check,
        skewness_rtn=outlook.skewness_rtn,
        kurtosis_rtn=outlook.kurtosis_rtn,
    )
