"""This writes the values of a script, in the form that check/episodes.h describes."""

import math
import struct
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ...flight.registry import Packet, Quantity
from ...flight.wire.space_packet import CRC_SIZE, PAYLOAD_AT, identity_of
from ...toolchain.c.text import INDENT, WIDTH

# An item is a byte, or the name of one in C.
Items = list[int | str]

# Targets differ in the last bits of their sines and exponentials, and a filter magnifies that.
METRES = 1e-5
METRES_A_SECOND = 1e-7
RADIANS = 1e-10
# This share is of a number itself, or of its sigma.
SHARE = 1e-5
RATIO = 1e-4
PARAMETERS = (1e-3, *[RADIANS] * 5, 1e-8)
PREDICTED = (*[1e-3] * 3, *[1e-5] * 3)
# These are places in the payloads of a solution and of a satellite report.
STATES_AT = 10
SIGMAS_AT = 106
CHECK_AT = 202
FIRST_RESIDUAL_AT = 21
SATELLITE_ROW_SIZE = 8


def definition(name: str, paragraphs: Iterable[Items]) -> list[str]:
    """Return a script as an array in C. Each paragraph begins a line."""
    lines = []
    for items in paragraphs:
        line = INDENT
        for word in (f"{item}," for item in items):
            if len(line) + len(word) > WIDTH:
                lines.append(line.rstrip())
                line = 2 * INDENT
            line += f"{word} "
        lines.append(line.rstrip())
    return [f"static const uint8_t {name}[] = {{", *lines, "};"]


def integer(value: int) -> Items:
    size = value.bit_length() // 8 + 1 if value else 0
    return [size, *value.to_bytes(size, signed=True)]


def argument(value: Any) -> Items:
    if isinstance(value, int):
        return integer(value)
    if isinstance(value, float):
        return [*struct.pack(">d", value)]
    if isinstance(value, bytes):
        return [*integer(len(value)), *value]
    return [item for part in value for item in argument(part)]


def real(value: float, tolerance: float) -> Items:
    return [*argument(float(value)), math.ceil(math.log2(tolerance)) % 256]


def reals(values: Iterable[float], tolerances: Iterable[float]) -> Items:
    return [item for pair in zip(values, tolerances, strict=True) for item in real(*pair)]


def state_tolerances(sigmas: Sequence[float]) -> list[float]:
    position = METRES + SHARE * max(sigmas[:3])
    return [*[position] * 3, *[METRES_A_SECOND + SHARE * max(sigmas[3:])] * 3]


def _real_fields(identity: int, payload: bytes) -> Iterator[tuple[int, float]]:
    """Yield where each real number of a packet's payload is, and its tolerance."""

    def run(first: int, tolerances: Iterable[float], share: float) -> Iterator[tuple[int, float]]:
        for i, tolerance in enumerate(tolerances):
            (value,) = struct.unpack_from(">d", payload, first + 8 * i)
            yield first + 8 * i, tolerance + share * abs(value)

    if identity == Packet.SOLUTION:
        state = state_tolerances(struct.unpack_from(">6d", payload, SIGMAS_AT))
        yield from run(STATES_AT, 2 * state, 0.0)
        yield from run(SIGMAS_AT, [1e-9] * 6 + [RATIO] * 6, SHARE)
        # A direction is seen from a hundred kilometres or more.
        angles = dict.fromkeys((Quantity.DIRECTION, Quantity.BEARING), 1e-5 * state[0])
        residuals = {Quantity.VELOCITY: state[3], **angles}
        residual = residuals.get(Quantity(payload[CHECK_AT + 1]), state[0])
        yield from run(CHECK_AT + 2, [RATIO, *[residual] * 3], SHARE)
    elif identity == Packet.EVENT:
        yield from run(14, [1e-9], RATIO)
    elif identity == Packet.EPICYCLE:
        # The first of these packets can come from a rough start.
        yield from run(8, (100 * tolerance for tolerance in PARAMETERS), 0.0)
    elif identity == Packet.PREDICTION:
        yield from run(8, PREDICTED, 0.0)
    elif identity == Packet.SATELLITES:
        yield from run(8, [10 * METRES], 0.0)


def packet(frame: bytes) -> Items:
    """The checksum of a packet with real numbers may differ, and so may a rounded residual."""
    identity = identity_of(frame)  # type: ignore[arg-type]
    payload = frame[PAYLOAD_AT:-CRC_SIZE]
    parts: list[tuple[int, int, Items]] = [
        (at, 8, ["PART_REAL", *real(struct.unpack_from(">d", payload, at)[0], tolerance)])
        for at, tolerance in _real_fields(identity, payload)
    ]
    if identity == Packet.SATELLITES:
        residuals = range(FIRST_RESIDUAL_AT, len(payload), SATELLITE_ROW_SIZE)
        parts += [(at, 4, ["PART_ANY", *integer(4)]) for at in residuals]
    if parts:
        parts.append((len(payload), CRC_SIZE, ["PART_ANY", *integer(CRC_SIZE)]))
    items = integer(len(frame))
    done = 0
    for at, size, part in [*parts, (len(payload) + CRC_SIZE, 0, [])]:
        if exact := frame[done : PAYLOAD_AT + at]:
            items += ["PART_EXACT", *argument(exact)]
        items += part
        done = PAYLOAD_AT + at + size
    return items
