"""The flight code navigates an orbit in fixed memory, through these functions alone.

The navigator owns no device, file or clock. The caller owns its state, gives it bytes and a
count of time, and sends the packets that it writes. A navigator belongs to one thread.

In a build with the guard, each function first checks the memory that it relies on, and repairs
it. One that may not write to the navigator answers zero until another has done so.
"""

from . import guard
from .build import BUILD
from .models.epicycle.parameters import Parameters
from .navigator import Navigator, power_on
from .receivers import scanner
from .registry import Packet
from .services import checkpoint, commands, covariance, prediction, prior_commands, telemetry
from .services.covariance import Axes
from .services.status import Status
from .state.command_values import EarthOrientation, EpicyclePrior, PlannedBurn, Prior
from .state.events import EVENT_KINDS, Event, report
from .state.measurement import Measurement
from .state.settings import LINK_COUNT, Settings
from .state.solution import NO_SOLUTION, Prediction, Solution
from .subset import Array, Bytes, clear, copy
from .tick import admit, advance, take_message

RECEIVE_LIMIT = 128


def init(nav: Navigator, settings: Settings) -> None:
    """Make a navigator with no solution. The settings are copied."""
    clear(nav)
    copy(nav.environment.settings, settings)
    power_on(nav)
    guard.seal_all(nav)


def _must_stop(nav: Navigator, link: int) -> bool:
    """Take any frame. One of no use needs no tick, unless more bytes lie behind it."""
    others = nav.events.counters[Event.OTHER_MESSAGE]
    if not take_message(nav, link):
        return False
    return nav.events.counters[Event.OTHER_MESSAGE] == others or nav.scanners[link].count > 0


def _take_bytes(nav: Navigator, link: int, data: Bytes, first: int, end: int) -> int:
    if take_message(nav, link):
        return first
    count = max(min(end - first, RECEIVE_LIMIT), 0)
    for i in range(count):
        if scanner.push(nav.scanners[link], data[first + i]) and _must_stop(nav, link):
            return first + i + 1
    return first + count


def receive(nav: Navigator, link: int, data: Bytes, first: int, end: int) -> int:
    """Take bytes of link 0 or 1, from data[first] up to data[end]. Return where it stopped.

    It stops after each frame that is damaged or of use, and after RECEIVE_LIMIT bytes. Tick, and
    call it again.
    """
    if not (0 <= link < LINK_COUNT and guard.check_input(nav)):
        return end
    stopped = _take_bytes(nav, link, data, first, end)
    if BUILD.guard and scanner.is_due(nav.scanners[link]):
        nav.lull.end_ns = 0
    guard.seal(nav)
    return stopped


def submit(nav: Navigator, measurement: Measurement) -> None:
    """Take a measurement that did not come as a packet."""
    if guard.check(nav):
        admit(nav, measurement)
        guard.seal(nav)


def tick(nav: Navigator, host_ns: int) -> bool:
    """Do one bounded piece of work. Return false when there was none: call it until then.

    `host_ns` counts nanoseconds from any origin and never goes back. Where it stands still, the
    data's time tags alone move the navigator's clock. A piece is at most one integration step,
    one measurement and one solution.
    """
    guard.check_output(nav)
    busy = advance(nav, host_ns)
    guard.seal(nav)
    return busy


def transmit(nav: Navigator, packet: Bytes) -> int:
    """Write the next telemetry packet into FRAME_CAPACITY bytes. Return its size, or zero.

    Call it until it returns zero after each tick: a solution that is not sent gives way to the
    next one.
    """
    if guard.output_is_intact(nav) and telemetry.is_quiet(nav.outbox, nav.events):
        return 0
    guard.check_output(nav)
    if telemetry.needs_estimate(nav.outbox):
        guard.widen(nav)
    now_ns = nav.inbox.clock.now_ns
    size = telemetry.next_packet(nav.outbox, nav.estimate, now_ns, nav.events, packet)
    guard.seal(nav)
    return size


def solution_count(nav: Navigator) -> int:
    """Return how many solutions there have been. It grows by at most one in a tick."""
    return nav.outbox.solutions if guard.output_is_intact(nav) else 0


def latest_solution(nav: Navigator) -> Solution:
    """Return the last solution. It is all zeros before the first."""
    return nav.outbox.solution if guard.output_is_intact(nav) else NO_SOLUTION


def solution_covariance(nav: Navigator, axes: Axes, matrix: Array[float]) -> bool:
    """Write the last solution's 6x6 covariance into COVARIANCE_SIZE numbers, if there is one.

    It is that of the inertial position in m and velocity in m/s, on the given axes.
    """
    if not guard.output_is_intact(nav) or nav.outbox.solution.time_ns == 0:
        return False
    uncertainty = nav.outbox.outlook.uncertainty
    covariance.multiply_out(uncertainty, nav.outbox.solution.gcrf, axes, matrix)
    return True


def predict(nav: Navigator, time_ns: int) -> Prediction:
    """Return the state up to 60 days away, from the fitted epicycle, at one cost for any time.

    There is none without a solution, or outside the model's range. Planned burns are left out.
    """
    guard.check(nav)
    predicted = prediction.predict(nav.estimate, nav.environment, time_ns)
    guard.seal(nav)
    return predicted


def epicycle(nav: Navigator) -> Parameters:
    """Return the parameters behind `predict`. Their epoch is zero if there are none."""
    if not (guard.is_intact(nav) and prediction.has_fit(nav.estimate)):
        return Parameters(0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    return nav.estimate.epicycle.orbit.parameters


def _commanded(nav: Navigator, command: Packet, status: Status) -> Status:
    commands.report_outcome(command, status, nav.inbox.clock.now_ns, nav.events)
    guard.seal(nav)
    return status


def set_earth_orientation(nav: Navigator, orientation: EarthOrientation) -> Status:
    """Give the Earth's orientation. A command changes nothing unless it returns DONE."""
    guard.check(nav)
    status = commands.orientation(orientation, nav.estimate, nav.environment, nav.scratch)
    return _commanded(nav, Packet.ORIENTATION, status)


def set_leap_second(nav: Navigator, mjd: int, gps_minus_utc_s: int) -> Status:
    """From the start of this UTC day, GPS time is ahead of UTC by this much."""
    guard.check(nav)
    status = commands.leap_second(mjd, gps_minus_utc_s, nav.environment.settings.leaps)
    return _commanded(nav, Packet.LEAP_SECOND, status)


def set_prior(nav: Navigator, prior: Prior, covariance_rtn: Array[float]) -> Status:
    """Start from an orbit. Its covariance is laid out as `solution_covariance` gives it."""
    guard.check(nav)
    factor = nav.scratch.filter.linear.spare.factor
    prior_commands.factorise(covariance_rtn, factor)
    now_ns = nav.inbox.clock.now_ns
    status = prior_commands.take_state(
        prior, factor, now_ns, nav.estimate, nav.environment, nav.events, nav.scratch
    )
    return _commanded(nav, Packet.PRIOR, status)


def set_epicycle_prior(nav: Navigator, prior: EpicyclePrior) -> Status:
    """Start from an epicycle, at the navigator's own time if it has one."""
    guard.check(nav)
    now_ns = nav.inbox.clock.now_ns
    status = prior_commands.take_epicycle(
        prior, now_ns, nav.estimate, nav.environment, nav.events, nav.scratch
    )
    return _commanded(nav, Packet.EPICYCLE_PRIOR, status)


def plan_burn(nav: Navigator, burn: PlannedBurn) -> Status:
    """Announce a burn that is still to come. It takes the place of one with the same start."""
    guard.check(nav)
    status = commands.burn(burn, nav.environment.burns, nav.estimate.track, nav.inbox.clock.now_ns)
    return _commanded(nav, Packet.BURN, status)


def reset(nav: Navigator) -> Status:
    """Drop the solution and start again. The Earth's orientation and the planned burns stay."""
    guard.check(nav)
    status = commands.reset(nav.estimate, nav.inbox.clock.now_ns, nav.events)
    return _commanded(nav, Packet.RESET, status)


def event_count(nav: Navigator, event: Event) -> int:
    """Return how often an event has happened. The count stops at 2^32 - 1."""
    is_known = 0 <= event < EVENT_KINDS and guard.output_is_intact(nav)
    return nav.events.counters[event] if is_known else 0


def note_load(nav: Navigator, tick_ns: int, stack_bytes: int) -> None:
    """Give the host's own figures for the health packet, which reports the largest of each."""
    outbox = nav.outbox
    # Most calls change nothing, and so need no check.
    if tick_ns > outbox.worst_tick_ns or stack_bytes > outbox.stack_bytes:
        guard.check_output(nav)
        outbox.worst_tick_ns = max(outbox.worst_tick_ns, tick_ns)
        outbox.stack_bytes = max(outbox.stack_bytes, stack_bytes)
        guard.seal(nav)


def note_event(nav: Navigator, event: Event, value: float) -> None:
    """Report what only a host sees: DEADLINE_MISSED, INPUT_OVERRUN, LINK_LOST or LINK_RESTORED."""
    if event in (Event.DEADLINE_MISSED, Event.INPUT_OVERRUN, Event.LINK_LOST, Event.LINK_RESTORED):
        guard.check_output(nav)
        report(nav.events, event, nav.inbox.clock.now_ns, value)
        guard.seal(nav)


def save(nav: Navigator, data: Bytes) -> int:
    """Write a checkpoint into CHECKPOINT_SIZE bytes. Return its size."""
    guard.check(nav)
    nav.checkpoint_serial += 1
    size = checkpoint.save(nav.estimate, nav.environment, nav.checkpoint_serial, data, nav.scratch)
    guard.seal(nav)
    return size


def checkpoint_serial(data: Bytes, size: int) -> int:
    """Return a number that grows from one checkpoint to the next, or zero for a damaged one."""
    return checkpoint.serial_of(data, size)


def restore(nav: Navigator, data: Bytes, size: int) -> bool:
    """Resume from a checkpoint, just after init. A damaged one is reported and changes nothing."""
    guard.check(nav)
    track = nav.estimate.track
    serial = checkpoint.serial_of(data, size)
    restored = serial != 0 and checkpoint.restore(nav.estimate, nav.environment, data, nav.scratch)
    if restored:
        nav.checkpoint_serial = serial
        # The measurements of that instant are in the estimate already.
        nav.inbox.clock.tag_ns = track.time_ns + 1 if track.active else 0
        report(nav.events, Event.CHECKPOINT_RESTORED, track.time_ns, float(serial))
    else:
        report(nav.events, Event.CHECKPOINT_DAMAGED, 0, float(size))
    guard.seal(nav)
    return restored
