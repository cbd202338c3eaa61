"""A measurement takes this way, from bytes to a solution that is ready for telemetry.

Work is done in time order, one piece to a tick. The estimate stays behind the clock by the allowed
latency, so that late measurements can still be applied at their own time; solutions for the
present are forecasts from it. Its steps depend on the measurements alone, never on the ticks.
"""

from . import guard
from .algebra.vector import ZERO
from .build import BUILD
from .models.frames import State
from .models.timescales import LATEST_NS
from .navigation import (
    angles_only,
    arc_fit,
    bank,
    bundles,
    clock,
    intake,
    manoeuvres,
    passes,
    positions,
    propagation,
    queue,
)
from .navigation.adaptation import unseen_error
from .navigation.estimate import start_over
from .navigation.orientation import review_orientation
from .navigator import Navigator
from .raw_input import take_raw
from .receivers import scanner
from .receivers.own_packets import is_readable
from .receivers.protocols import read_message
from .registry import Packet
from .sensors import interface
from .sensors.fix.noise import no_better_than
from .services import command_packets, lull, outlook, output, prediction, telemetry
from .services.status import Status
from .state.events import Event, report, tally
from .state.measurement import Measurement
from .state.settings import LINK_COUNT
from .state.solution import NO_CHECK, Cause, Check
from .state.track import ResetReason, drop_rivals, mode_of
from .state.verdict import Outcome
from .subset import Bytes
from .wire.fields import get_signed
from .wire.framing import Protocol
from .wire.space_packet import PAYLOAD_AT, TELECOMMAND_BIT, identity_of

HOLD_BIT = 1


def take_message(nav: Navigator, link: int) -> bool:
    """Act on the next message that a link holds, or drop a false one, and say whether it did."""
    stream = nav.scanners[link]
    size = scanner.find(stream, nav.events, nav.inbox.clock.now_ns)
    if size <= 0:
        return size == scanner.FALSE_START
    if (BUILD.bundles or stream.protocol == Protocol.PACKET) and not guard.widen(nav):
        return True
    if BUILD.bundles and take_raw(nav, stream.protocol, stream.data, size):
        scanner.discard(stream, size)
        return True
    if stream.protocol == Protocol.PACKET:
        _take_packet(nav, link, stream.data)
    else:
        read_message(nav.receiver, nav.events, nav.environment.settings.leaps, stream.data, size)
    scanner.discard(stream, size)
    if nav.receiver.ready_count > 0 and guard.widen(nav):
        admit_received(nav)
    return True


def _take_packet(nav: Navigator, link: int, packet: Bytes) -> None:
    identity = identity_of(packet)
    if not is_readable(packet):
        report(nav.events, Event.UNKNOWN_PACKET, nav.inbox.clock.now_ns, float(identity))
    elif (identity & TELECOMMAND_BIT) != 0:
        obey(nav, packet, link == nav.environment.settings.command_link)
    elif identity == Packet.TIME:
        time_ns = get_signed(packet, PAYLOAD_AT, 8)
        hold = (packet[PAYLOAD_AT + 8] & HOLD_BIT) != 0
        if intake.admit_time(nav.inbox, nav.estimate, time_ns, hold, nav.events):
            nav.outbox.question_ns = time_ns
    else:
        admit(nav, interface.read_measurement(packet))


def obey(nav: Navigator, packet: Bytes, trusted: bool) -> None:
    """Carry out a command if it came on the command link, and acknowledge it either way."""
    now_ns = nav.inbox.clock.now_ns
    status = Status.WRONG_LINK
    if trusted:
        status = command_packets.execute(
            packet, now_ns, nav.estimate, nav.environment, nav.outbox, nav.events, nav.scratch
        )
    command_packets.acknowledge(packet, status, now_ns, nav.outbox, nav.events)


def admit_received(nav: Navigator) -> None:
    for i in range(nav.receiver.ready_count):
        admit(nav, no_better_than(nav.receiver.ready[i], nav.environment.settings.fix_noise))
    nav.receiver.ready_count = 0


def admit(nav: Navigator, measurement: Measurement) -> None:
    if BUILD.bundles and bundles.supersedes(nav.estimate, measurement):
        tally(nav.events, Event.SUPERSEDED)
    else:
        intake.admit(nav.inbox, nav.estimate, measurement, nav.environment.settings, nav.events)


def advance(nav: Navigator, host_ns: int) -> bool:
    """Do the next piece of work, and say whether there was any. Only the output is checked yet."""
    clock.run(nav.inbox.clock, host_ns)
    telemetry.schedule_health(nav.outbox, host_ns)
    if BUILD.guard and lull.lasts(nav.lull, nav.inbox.clock.now_ns):
        return lull.advance(nav.lull, nav.inbox.clock, nav.outbox)
    if not guard.check_rest(nav):
        return False
    intake.lead_clock(nav.inbox)
    if _navigate(nav):
        return True
    # Good messages can be left behind a bad one, with no more bytes coming to bring them out.
    for link in range(LINK_COUNT):
        if take_message(nav, link):
            return True
    nav.inbox.clock.is_busy = False
    if BUILD.guard:
        lull.begin(nav.lull, nav.inbox, nav.outbox, nav.estimate.track, nav.environment)
    return False


def _navigate(nav: Navigator) -> bool:
    track = nav.estimate.track
    if BUILD.hypotheses > 1 and bank.catch_up(nav.bank, track, nav.environment, nav.scratch):
        return True
    if BUILD.starts_from_angles and _opens_orbit(nav):
        return True
    if prediction.is_due(track):
        prediction.sample(nav.estimate, nav.environment, nav.outbox, nav.events, nav.scratch)
        return True
    if track.seeds_left > 0:
        _take_seed(nav)
        return True
    now_ns = nav.inbox.clock.now_ns
    is_waiting = nav.inbox.queue.count > 0
    measurement_ns = nav.inbox.queue.items[0].time_ns if is_waiting else LATEST_NS
    horizon_ns = min(measurement_ns, now_ns)
    if track.active and horizon_ns - track.time_ns > nav.environment.settings.longest_gap_ns:
        start_over(nav.estimate, ResetReason.GAP_TOO_LONG, horizon_ns, nav.events)
    output.shed(nav.inbox, track, nav.environment.settings, nav.events)
    period_ns = output.next_period_ns(nav.inbox, track, nav.environment.settings)
    if period_ns < measurement_ns and period_ns <= now_ns:
        publish_periodic(nav, period_ns)
    elif is_waiting and measurement_ns <= now_ns:
        _take_measurement(nav, measurement_ns)
    elif nav.outbox.question_ns != 0:
        _answer_time_packet(nav, nav.outbox.question_ns)
    else:
        return _coast(nav, now_ns)
    return True


def _opens_orbit(nav: Navigator) -> bool:
    """Do a piece of a start from directions, and say whether there was any."""
    opening = nav.opening
    if opening.fit.is_running:
        _search_arc(nav)
        return True
    settings = nav.environment.settings
    if angles_only.split_in_gap(opening, nav.bank, nav.estimate, settings, nav.scratch):
        return True
    return nav.inbox.queue.count > 0 and angles_only.slide_to_pass(
        opening, nav.bank, nav.estimate, nav.environment, nav.inbox.queue.items[0], nav.scratch
    )


def _search_arc(nav: Navigator) -> None:
    opening = nav.opening
    arc_fit.search(opening.fit, opening.arc, nav.scratch)
    # A prior may have come during the search.
    if not opening.fit.is_running and angles_only.is_open(nav.estimate.track):
        check = angles_only.conclude(
            opening, nav.estimate, nav.environment, nav.events, nav.scratch
        )
        _publish_measured(nav, check)


def _reach(nav: Navigator, time_ns: int) -> bool:
    """Take a step toward a measurement, and say whether it can be applied now."""
    track = nav.estimate.track
    if track.active and track.time_ns < time_ns:
        propagation.predict(nav.estimate, nav.environment, time_ns, nav.events, nav.scratch)
    return not track.active or track.time_ns == time_ns


def _coast(nav: Navigator, time_ns: int) -> bool:
    """Take a step, if one is needed before a forecast can reach this time."""
    track = nav.estimate.track
    needed = track.active and propagation.reach_ns(track, nav.environment) < time_ns
    if needed:
        propagation.predict(nav.estimate, nav.environment, time_ns, nav.events, nav.scratch)
    return needed


def _take_seed(nav: Navigator) -> None:
    if _reach(nav, positions.next_seed(nav.estimate).time_ns) and nav.estimate.track.active:
        check = positions.fuse_seed(nav.estimate, nav.environment, nav.events, nav.scratch)
        _publish_measured(nav, check)


def _take_measurement(nav: Navigator, time_ns: int) -> None:
    estimate = nav.estimate
    if time_ns < estimate.track.time_ns:
        # A prior from a later time has come since it was queued.
        queue.take_first(nav.inbox.queue)
        report(nav.events, Event.LATE, time_ns, 0.0)
        return
    if not _reach(nav, time_ns) or (BUILD.hypotheses > 1 and _judges_rivals(nav)):
        return
    measurement = queue.take_first(nav.inbox.queue)
    clock.note_tag(nav.inbox.clock, time_ns)
    estimate.adaptation.interval_ns = nav.inbox.clock.interval_ns
    review_orientation(estimate, nav.environment, time_ns, nav.events, nav.scratch)
    if BUILD.starts_from_angles and _takes_without_prior(nav, measurement):
        return
    if BUILD.bundles and interface.is_bundle(measurement.kind):
        _take_bundle(nav, measurement)
    elif interface.can_start(measurement.kind):
        _take_position(nav, measurement)
    elif estimate.track.confirmed:
        check = passes.fuse(estimate, nav.environment, measurement, nav.events, nav.scratch)
        _publish_measured(nav, check)
    else:
        report(nav.events, Event.NEEDS_PRIOR, time_ns, 0.0)


def _takes_without_prior(nav: Navigator, measurement: Measurement) -> bool:
    estimate = nav.estimate
    if not angles_only.is_open(estimate.track):
        return False
    if interface.is_bundle(measurement.kind) or interface.can_start(measurement.kind):
        angles_only.give_way(nav.opening, estimate.track, nav.events)
        return False
    check = angles_only.take(
        nav.opening, nav.bank, estimate, nav.environment, measurement, nav.events, nav.scratch
    )
    if not nav.opening.fit.is_running:
        _publish_measured(nav, check)
    return True


def _judges_rivals(nav: Navigator) -> bool:
    """They take the estimate's step and then the measurement, a piece to a tick, before it does."""
    if nav.estimate.track.rivals == 0:
        return False
    if bank.catch_up(nav.bank, nav.estimate.track, nav.environment, nav.scratch):
        return True
    return bank.judge(
        nav.bank, nav.estimate, nav.environment, nav.inbox.queue.items[0], nav.scratch
    )


def _take_position(nav: Navigator, measurement: Measurement) -> None:
    if BUILD.hypotheses > 1:
        manoeuvres.prepare(nav.watch, nav.estimate, nav.scratch)
    check = positions.fuse(nav.estimate, nav.environment, measurement, nav.events, nav.scratch)
    if BUILD.hypotheses > 1 and nav.environment.settings.adaptive:
        manoeuvres.review(
            nav.watch,
            nav.bank,
            nav.estimate,
            nav.environment,
            measurement,
            check,
            nav.events,
            nav.scratch,
        )
    _publish_measured(nav, check)


def _take_bundle(nav: Navigator, bundle: Measurement) -> None:
    store = nav.inbox.store
    drop_rivals(nav.estimate.track)
    account = nav.outbox.account
    check = bundles.fuse(
        nav.estimate, nav.environment, store, bundle, account, nav.events, nav.scratch
    )
    nav.outbox.account_due = True
    _publish_measured(nav, check)


def _publish_measured(nav: Navigator, check: Check) -> None:
    """Measurements that share a time share a solution."""
    track = nav.estimate.track
    track.has_outlook = False
    if nav.outbox.unreported.outcome <= Outcome.USED:
        nav.outbox.unreported = check
    more = nav.inbox.queue.count > 0 and nav.inbox.queue.items[0].time_ns == track.time_ns
    if track.active and track.seeds_left == 0 and not more:
        _publish(nav, track.time_ns, Cause.MEASUREMENT, check)


def publish_periodic(nav: Navigator, time_ns: int) -> None:
    """Take a step toward this time, or if none is needed, publish the solution for it."""
    if not _coast(nav, time_ns):
        nav.inbox.clock.period_ns = time_ns
        _publish(nav, time_ns, Cause.PERIOD, nav.outbox.unreported)
        nav.outbox.unreported = NO_CHECK


def _answer_time_packet(nav: Navigator, time_ns: int) -> None:
    track = nav.estimate.track
    if _coast(nav, min(time_ns, nav.inbox.clock.now_ns)):
        return
    if track.active and track.time_ns <= time_ns and time_ns != nav.inbox.clock.period_ns:
        _publish(nav, time_ns, Cause.TIME_PACKET, NO_CHECK)
    nav.outbox.question_ns = 0
    nav.outbox.answer_ns = time_ns
    nav.outbox.health_due = True


def _publish(nav: Navigator, time_ns: int, cause: Cause, check: Check) -> None:
    ahead = nav.outbox.outlook
    if not outlook.reach(ahead, nav.estimate, nav.environment, time_ns, nav.scratch):
        report(nav.events, Event.STEP_FAILED, time_ns, 0.0)
        return
    extra = State(unseen_error(nav.estimate.adaptation), ZERO)
    if BUILD.hypotheses > 1 and nav.estimate.track.rivals > 0:
        extra = bank.cover(nav.bank, nav.estimate, time_ns, extra.position, nav.scratch)
    ahead.uncertainty.extra_rtn = extra
    mode = mode_of(nav.estimate.track)
    nav.outbox.solution = output.solution_of(
        ahead, mode, nav.environment.earth, time_ns, cause, check
    )
    nav.outbox.solutions += 1
    # A fixed rate stands in for the solutions at measurements, so the link's load is known.
    if cause == Cause.MEASUREMENT and nav.environment.settings.output_step_ns != 0:
        nav.outbox.solutions_sent = nav.outbox.solutions
