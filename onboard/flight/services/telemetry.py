"""This writes the packets that the navigator sends. Each writer returns the packet's size."""

from ..algebra.vector import Vec3
from ..build import BUILD
from ..models.epicycle.parameters import Parameters
from ..models.timescales import SECOND_NS
from ..navigation.estimate import Estimate
from ..registry import Packet
from ..sensors.bundled import bundler
from ..state.events import COUNTER_LIMIT, EVENT_KINDS, EventLog, first_unread, notice_at
from ..state.solution import Mode
from ..state.track import mode_of
from ..subset import Bytes
from ..wire.fields import put_double, put_integer, put_vector
from ..wire.space_packet import PAYLOAD_AT, seal
from .outbox import Outbox
from .prediction import has_fit

APID_MASK = 0x07FF
HEALTH_PERIOD_NS = 5 * SECOND_NS


def _seal(outbox: Outbox, packet: Bytes, identity: Packet, end: int) -> int:
    stream = identity - Packet.SOLUTION
    outbox.sequences[stream] += 1
    return seal(packet, identity, outbox.sequences[stream] - 1, end)


def _acknowledgement(outbox: Outbox, packet: Bytes) -> int:
    outbox.acknowledgement_due = False
    at = put_integer(packet, PAYLOAD_AT, 2, outbox.acknowledgement.command & APID_MASK)
    at = put_integer(packet, at, 2, outbox.acknowledgement.sequence)
    at = put_integer(packet, at, 1, outbox.acknowledgement.status)
    return _seal(outbox, packet, Packet.ACKNOWLEDGE, at)


def _event(outbox: Outbox, events: EventLog, packet: Bytes) -> int:
    index = first_unread(events, outbox.notices_sent)
    outbox.notices_sent = index + 1
    notice = notice_at(events, index)
    at = put_integer(packet, PAYLOAD_AT, 8, notice.time_ns)
    at = put_integer(packet, at, 1, notice.event)
    at = put_integer(packet, at, 1, notice.severity)
    at = put_integer(packet, at, 4, notice.occurrences)
    at = put_double(packet, at, notice.value)
    return _seal(outbox, packet, Packet.EVENT, at)


def _solution(outbox: Outbox, packet: Bytes) -> int:
    outbox.solutions_sent = outbox.solutions
    solution = outbox.solution
    at = put_integer(packet, PAYLOAD_AT, 8, solution.time_ns)
    at = put_integer(packet, at, 1, solution.cause)
    at = put_integer(packet, at, 1, solution.mode)
    at = put_vector(packet, at, solution.itrf.position)
    at = put_vector(packet, at, solution.itrf.velocity)
    at = put_vector(packet, at, solution.gcrf.position)
    at = put_vector(packet, at, solution.gcrf.velocity)
    at = put_vector(packet, at, solution.position_sigma_rtn)
    at = put_vector(packet, at, solution.velocity_sigma_rtn)
    at = put_vector(packet, at, solution.skewness_rtn)
    at = put_vector(packet, at, solution.kurtosis_rtn)
    at = put_integer(packet, at, 1, solution.check.outcome)
    at = put_integer(packet, at, 1, solution.check.quantity)
    at = put_double(packet, at, solution.check.gate_ratio)
    at = put_vector(packet, at, solution.check.residual)
    return _seal(outbox, packet, Packet.SOLUTION, at)


def _epicycle(outbox: Outbox, parameters: Parameters, packet: Bytes) -> int:
    outbox.parameters_due = False
    outbox.parameters_ns = parameters.epoch_ns
    at = put_integer(packet, PAYLOAD_AT, 8, parameters.epoch_ns)
    at = put_vector(packet, at, Vec3(parameters.axis, parameters.xi, parameters.eta))
    at = put_vector(packet, at, Vec3(parameters.inclination, parameters.node, parameters.phase))
    at = put_double(packet, at, parameters.decay)
    return _seal(outbox, packet, Packet.EPICYCLE, at)


def _prediction(outbox: Outbox, packet: Bytes) -> int:
    outbox.prediction_due = False
    at = put_integer(packet, PAYLOAD_AT, 8, outbox.prediction.time_ns)
    at = put_vector(packet, at, outbox.prediction.itrf.position)
    at = put_vector(packet, at, outbox.prediction.itrf.velocity)
    return _seal(outbox, packet, Packet.PREDICTION, at)


def _health(outbox: Outbox, now_ns: int, mode: Mode, events: EventLog, packet: Bytes) -> int:
    at = put_integer(packet, PAYLOAD_AT, 8, now_ns)
    at = put_integer(packet, at, 8, outbox.answer_ns)
    at = put_integer(packet, at, 1, mode)
    at = put_integer(packet, at, 4, min(outbox.worst_tick_ns, COUNTER_LIMIT))
    at = put_integer(packet, at, 4, min(outbox.stack_bytes, COUNTER_LIMIT))
    at = put_integer(packet, at, 1, EVENT_KINDS)
    for event in range(EVENT_KINDS):
        at = put_integer(packet, at, 4, events.counters[event])
    outbox.health_due = False
    outbox.answer_ns = 0
    return _seal(outbox, packet, Packet.HEALTH, at)


def schedule_health(outbox: Outbox, host_ns: int) -> None:
    if host_ns - outbox.health_host_ns >= HEALTH_PERIOD_NS:
        outbox.health_host_ns = host_ns
        outbox.health_due = True


def needs_estimate(outbox: Outbox) -> bool:
    return outbox.parameters_due or outbox.health_due


def is_quiet(outbox: Outbox, events: EventLog) -> bool:
    """Say whether it is plain from the outbox alone that no packet is due."""
    if BUILD.bundles and outbox.account_due:
        return False
    return (
        outbox.notices_sent == events.logged
        and outbox.solutions_sent == outbox.solutions
        and not (outbox.acknowledgement_due or outbox.prediction_due or needs_estimate(outbox))
    )


def next_packet(
    outbox: Outbox, estimate: Estimate, now_ns: int, events: EventLog, packet: Bytes
) -> int:
    """Write the most urgent packet that is due, or return zero. Health comes last."""
    if outbox.acknowledgement_due:
        return _acknowledgement(outbox, packet)
    if outbox.notices_sent < events.logged:
        return _event(outbox, events, packet)
    if outbox.solutions_sent < outbox.solutions:
        return _solution(outbox, packet)
    if BUILD.bundles and outbox.account_due:
        outbox.account_due = False
        end = bundler.write_account(outbox.account, packet)
        return _seal(outbox, packet, Packet.SATELLITES, end)
    if outbox.prediction_due:
        return _prediction(outbox, packet)
    if outbox.parameters_due and has_fit(estimate):
        return _epicycle(outbox, estimate.epicycle.orbit.parameters, packet)
    if outbox.health_due:
        return _health(outbox, now_ns, mode_of(estimate.track), events, packet)
    return 0
