"""Between steps and measurements, a tick has no work but a solution from the outlook.

The lull holds all that such a tick reads, so that the guard need not check the rest of the memory.
It begins when a tick finds no work. It ends with any call that checks all of the memory, or that
leaves a scanner with work.
"""

from ..models.frames import Earth
from ..models.timescales import LATEST_NS
from ..navigation.clock import Clock
from ..navigation.intake import Inbox
from ..navigation.propagation import reach_ns
from ..state.environment import Environment
from ..state.solution import NO_CHECK, Cause, Mode
from ..state.track import Track, mode_of
from ..subset import Record, copy
from . import outlook, output
from .outbox import Outbox


class Lull(Record):
    # Other work may be due from this time on. It is zero when there is no lull.
    end_ns: int
    # The next periodic solution is for this time, and they are this far apart.
    period_ns: int
    step_ns: int
    mode: Mode
    earth: Earth


def begin(lull: Lull, inbox: Inbox, outbox: Outbox, track: Track, environment: Environment) -> None:
    """Call this when a tick has found no work, so that only time can bring more."""
    if inbox.queue.count > 0:
        return
    settings = environment.settings
    lull.period_ns = output.next_period_ns(inbox, track, settings)
    lull.step_ns = settings.output_step_ns
    lull.mode = mode_of(track)
    copy(lull.earth, environment.earth)
    lull.end_ns = LATEST_NS
    if track.active:
        # The sigmas must cover any rivals, and the outlook knows nothing of them.
        kept_ns = outlook.end_ns(outbox.outlook) if track.has_outlook and track.rivals == 0 else 0
        lull.end_ns = min(reach_ns(track, environment) + 1, max(lull.period_ns, kept_ns + 1))


def lasts(lull: Lull, now_ns: int) -> bool:
    """It is over too when a second solution is due, since the first may have to be shed."""
    return now_ns < min(lull.end_ns, lull.period_ns + lull.step_ns)


def advance(lull: Lull, clock: Clock, outbox: Outbox) -> bool:
    """Publish the solution that is due, and say whether there was one."""
    time_ns = lull.period_ns
    clock.is_busy = time_ns <= clock.now_ns
    if clock.is_busy:
        outlook.move_to(outbox.outlook, time_ns)
        outbox.solution = output.solution_of(
            outbox.outlook, lull.mode, lull.earth, time_ns, Cause.PERIOD, outbox.unreported
        )
        outbox.solutions += 1
        outbox.unreported = NO_CHECK
        clock.period_ns = time_ns
        lull.period_ns += lull.step_ns
    return clock.is_busy
