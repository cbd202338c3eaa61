"""This admits measurements to the queue, and decides when their time has come."""

from ..build import BUILD
from ..models.timescales import is_plausible, seconds
from ..sensors import interface
from ..sensors.bundled import bundler
from ..state.events import Event, EventLog, report, tally
from ..state.measurement import Measurement
from ..state.settings import Settings
from ..state.track import ResetReason, Track
from ..subset import Record, clear
from . import clock, queue
from .clock import Clock
from .estimate import Estimate, start_over
from .queue import OVERTAKING_LIMIT, Queue


class Inbox(Record):
    # The guard relies on its coming first.
    clock: Clock
    queue: Queue
    if BUILD.bundles:
        store: bundler.Store


def front_ns(inbox: Inbox, track: Track) -> int:
    """Measurements from before this time can no longer be used."""
    return max(track.time_ns, inbox.clock.tag_ns)


def _outvotes_clock(inbox: Inbox, estimate: Estimate, time_ns: int, events: EventLog) -> bool:
    """Count a tag from the past, and go back to its time if enough like it came in a row.

    A time that the solution has already been through is old data sent again, not a vote.
    """
    if estimate.track.started_ns <= time_ns <= estimate.track.used_ns:
        return False
    if not clock.is_outvoted(inbox.clock, time_ns):
        return False
    report(events, Event.CLOCK_STEPPED, time_ns, seconds(time_ns - inbox.clock.now_ns))
    start_over(estimate, ResetReason.CLOCK_STEPPED, time_ns, events)
    clear(inbox.clock)
    return True


def _drop_last(inbox: Inbox, events: EventLog) -> None:
    inbox.queue.count -= 1
    ahead_ns = inbox.queue.items[inbox.queue.count].time_ns - inbox.clock.now_ns
    report(events, Event.FUTURE_DATED, inbox.clock.now_ns, seconds(ahead_ns))


def _drop_future_dated(inbox: Inbox, events: EventLog) -> None:
    """Drop the queue's last items, if they are far ahead and later arrivals keep passing them."""
    for i in range(inbox.queue.count - 1, 0, -1):
        expected = clock.expects(inbox.clock, inbox.queue.items[i].time_ns)
        if expected or inbox.queue.overtaken[i] < OVERTAKING_LIMIT:
            return
        _drop_last(inbox, events)


def admit(
    inbox: Inbox, estimate: Estimate, measurement: Measurement, settings: Settings, events: EventLog
) -> None:
    """Queue a measurement, or count why not."""
    tally(events, Event.RECEIVED)
    waiting = inbox.queue
    time_ns = measurement.time_ns
    if not interface.is_valid(measurement):
        report(events, Event.INVALID, inbox.clock.now_ns, 0.0)
        return
    if not interface.is_usable(measurement, settings, events):
        return
    if queue.is_repeat(waiting, measurement):
        report(events, Event.REPEATED, time_ns, 0.0)
        return
    late_ns = front_ns(inbox, estimate.track) - time_ns
    disciplined = inbox.clock.disciplined
    if late_ns > 0 and (disciplined or not _outvotes_clock(inbox, estimate, time_ns, events)):
        report(events, Event.LATE, time_ns, seconds(late_ns))
        return
    if not disciplined:
        inbox.clock.stale_run = 0
    if queue.is_full(waiting):
        report(events, Event.QUEUE_FULL, time_ns, 0.0)
        return
    if waiting.count > 0 and waiting.items[waiting.count - 1].time_ns > time_ns:
        tally(events, Event.REORDERED)
    queue.insert(waiting, measurement)
    _drop_future_dated(inbox, events)


def admit_time(
    inbox: Inbox, estimate: Estimate, time_ns: int, hold: bool, events: EventLog
) -> bool:
    """Take a time packet, and say whether to answer. Lockstep needs an answer to a late one too."""
    if not is_plausible(time_ns):
        report(events, Event.INVALID, inbox.clock.now_ns, 0.0)
        return False
    late = time_ns < front_ns(inbox, estimate.track)
    if not late or _outvotes_clock(inbox, estimate, time_ns, events):
        inbox.clock.stale_run = 0
        clock.synchronise(inbox.clock, time_ns, hold)
    return True


def lead_clock(inbox: Inbox) -> None:
    """Move the clock to the first queued measurement, if its time can be believed.

    After a gap the tag alone cannot tell a true jump from a wrong date, so the measurement waits
    for a later one to bear it out. A full queue shows that time packets have stopped.
    """
    time_ns = inbox.queue.items[0].time_ns
    if inbox.queue.count == 0 or time_ns <= inbox.clock.now_ns:
        return
    believed = inbox.queue.overtaken[0] < 0 or clock.expects(inbox.clock, time_ns)
    if queue.is_full(inbox.queue) or (believed and not inbox.clock.disciplined):
        clock.follow(inbox.clock, time_ns)


def flush(inbox: Inbox, settings: Settings, events: EventLog) -> None:
    """At the end of a log, settle what still waits: nothing more will come to bear it out."""
    for i in range(inbox.queue.count - 1, -1, -1):
        ahead_ns = inbox.queue.items[i].time_ns - inbox.clock.now_ns
        if inbox.queue.overtaken[i] <= 0 and ahead_ns <= settings.longest_gap_ns:
            clock.follow(inbox.clock, inbox.clock.now_ns + max(ahead_ns, 0))
            return
        _drop_last(inbox, events)
