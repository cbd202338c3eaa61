"""This reads epinav's own packet for a bearing."""

from ...algebra.vector import ZERO, Vec3
from ...registry import Kind, Packet
from ...state.measurement import Measurement, Observer
from ...subset import Bytes
from ...wire.fields import get_double, get_signed, get_vector
from ...wire.space_packet import PAYLOAD_AT


def payload_size(identity: int) -> int:
    return 57 if identity == Packet.BEARING else -1


def read(packet: Bytes) -> Measurement:
    return Measurement(
        time_ns=get_signed(packet, PAYLOAD_AT, 8),
        kind=Kind.BEARING,
        source=packet[PAYLOAD_AT + 8],
        observer=Observer.ITRF,
        position=get_vector(packet, PAYLOAD_AT + 9),
        velocity=ZERO,
        reading=Vec3(get_double(packet, PAYLOAD_AT + 33), get_double(packet, PAYLOAD_AT + 41), 0.0),
        sigma=get_double(packet, PAYLOAD_AT + 49),
        velocity_sigma=0.0,
    )
