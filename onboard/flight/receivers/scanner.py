"""The scanner finds the frames of every protocol in a stream, the same however it is cut up.

Each call of `find` judges one possible frame at most, which bounds its work for any input.
"""

from typing import Annotated

from ..build import BUILD
from ..state.events import Event, EventLog, report
from ..subset import Array, Record, u8
from ..wire.fields import crc24q_after
from ..wire.framing import (
    PROTOCOL_COUNT,
    RAW_SCAN_CAPACITY,
    SCAN_CAPACITY,
    Framing,
    Match,
    Protocol,
)
from ..wire.space_packet import HEADER_AT
from . import own_packets
from .protocols import framing_of, protocol_at, protocol_of
from .sentences import ASTERISK, LINE_FEED, SPACE, hexadecimal, is_line_end, is_printable

# A bare packet gets its marker here.
SCAN_ROOM = RAW_SCAN_CAPACITY + HEADER_AT
# `find` returns this when it has dropped a false start, and may have more to look at.
FALSE_START = -1
TAB = ord("\t")
ESCAPE = 0x1B
# A UART that is misread gives this, which no text has.
IDLE_LINE = 0xFF


class Scanner(Record):
    data: Annotated[Array[u8], SCAN_ROOM]
    count: int
    # The frame at the start is of this protocol, needs this many bytes, and has some examined.
    protocol: Protocol
    needed: int
    examined: int
    accepts_unchecked: bool
    # It is set from a fault to the next good frame, so that one fault is counted once.
    hunting: bool
    # The rest of a frame that was too long is a line of text, or else this many bytes.
    in_long_line: bool
    excused: int
    # A long frame of RTCM is checked as it passes.
    in_long_rtcm: bool
    long_crc: int
    # These are the last four bytes that belonged to no frame.
    passed: int
    # These count the sound frames of each protocol, and the sentences with no checksum.
    frames: Annotated[Array[int], PROTOCOL_COUNT]
    unchecked: int


def push(scanner: Scanner, byte: int) -> bool:
    """Take a byte, and say whether `find` has more to look at. It leaves room for the next."""
    scanner.data[scanner.count] = byte
    scanner.count += 1
    return scanner.count >= scanner.needed


def discard(scanner: Scanner, size: int) -> None:
    count = scanner.count - size
    for i in range(count):
        scanner.data[i] = scanner.data[size + i]
    scanner.count = count
    scanner.needed = 0
    scanner.examined = 0


def _note_damage(scanner: Scanner, events: EventLog, time_ns: int, protocol: Protocol) -> None:
    report(events, Event.BAD_FRAME, time_ns, float(protocol))
    scanner.hunting = True


def _shows_damage(passed: int) -> bool:
    """Text between frames is a logger's or a boot loader's, unless it ends like a sentence."""
    byte = passed & 0xFF
    if byte < SPACE:
        return not (is_line_end(byte) or byte in (TAB, ESCAPE))
    if ((passed >> 16) & 0xFF) == ASTERISK:
        return hexadecimal((passed >> 8) & 0xFF) >= 0 and hexadecimal(byte) >= 0
    return byte == IDLE_LINE


def _end_long_rtcm(scanner: Scanner, events: EventLog, time_ns: int) -> None:
    scanner.in_long_rtcm = False
    if scanner.long_crc == 0:
        scanner.hunting = False
        scanner.frames[Protocol.RTCM] += 1
        report(events, Event.UNREAD_PROTOCOL, time_ns, float(Protocol.RTCM))
    else:
        _note_damage(scanner, events, time_ns, Protocol.RTCM)


def _pass_over(scanner: Scanner, events: EventLog, time_ns: int, byte: int) -> None:
    """Account for a byte that is in no frame that the scanner holds."""
    scanner.passed = ((scanner.passed << 8) | byte) & 0xFFFFFFFF
    if scanner.excused > 0:
        scanner.excused -= 1
        if BUILD.rtcm and scanner.in_long_rtcm:
            scanner.long_crc = crc24q_after(scanner.long_crc, byte)
            if scanner.excused == 0:
                _end_long_rtcm(scanner, events, time_ns)
    elif scanner.in_long_line:
        scanner.in_long_line = is_printable(byte)
    elif not scanner.hunting and _shows_damage(scanner.passed):
        _note_damage(scanner, events, time_ns, Protocol.NONE)


def _excuse_long_frame(scanner: Scanner, events: EventLog, time_ns: int, size: int) -> None:
    """Its length may be a lie, so the search for frames goes on inside it."""
    scanner.in_long_line = scanner.protocol in (Protocol.NMEA, Protocol.NOVATEL_ASCII)
    scanner.excused = 0 if scanner.in_long_line else size
    scanner.in_long_rtcm = scanner.protocol == Protocol.RTCM
    scanner.long_crc = 0
    if not scanner.in_long_rtcm:
        report(events, Event.LONG_FRAME, time_ns, float(SCAN_CAPACITY))


def _note_unchecked(scanner: Scanner, events: EventLog, time_ns: int) -> None:
    """Where most sentences have a checksum, one that has none has lost it."""
    if scanner.frames[Protocol.NMEA] > 2 * scanner.unchecked:
        _note_damage(scanner, events, time_ns, Protocol.NMEA)
    else:
        report(events, Event.NO_CHECKSUM, time_ns, 0.0)
    scanner.unchecked += 1


def _skip(scanner: Scanner, events: EventLog, time_ns: int, framing: Framing) -> None:
    """Go on to the next byte that may begin a frame: a good one may lie inside a bad one."""
    if scanner.excused == 0 and not scanner.in_long_line:
        if framing.match == Match.TOO_LONG:
            _excuse_long_frame(scanner, events, time_ns, framing.size)
        elif framing.match == Match.UNCHECKED:
            _note_unchecked(scanner, events, time_ns)
        elif framing.match == Match.DAMAGED:
            _note_damage(scanner, events, time_ns, scanner.protocol)
    size = 0
    for i in range(scanner.count):
        if i > 0 and protocol_of(scanner.data[i]) != Protocol.NONE:
            break
        _pass_over(scanner, events, time_ns, scanner.data[i])
        size = i + 1
    discard(scanner, size)


def _accept(scanner: Scanner, events: EventLog, time_ns: int, size: int) -> int:
    if scanner.in_long_rtcm and not scanner.hunting:
        _note_damage(scanner, events, time_ns, Protocol.RTCM)
    scanner.frames[scanner.protocol] += 1
    scanner.hunting = False
    scanner.in_long_line = False
    scanner.in_long_rtcm = False
    scanner.excused = 0
    scanner.passed = 0
    if scanner.protocol != Protocol.BARE_PACKET:
        return size
    own_packets.put_marker(scanner.data, scanner.count)
    scanner.protocol = Protocol.PACKET
    scanner.count += HEADER_AT
    return size + HEADER_AT


def is_due(scanner: Scanner) -> bool:
    """Say whether it holds enough for `find` to have any work."""
    return scanner.count >= max(scanner.needed, 1)


def find(scanner: Scanner, events: EventLog, time_ns: int) -> int:
    """Return the size of the frame now at the start of the data, or FALSE_START, or else zero.

    The caller reads a frame of `scanner.protocol`, and then discards it.
    """
    if not is_due(scanner):
        return 0
    if scanner.examined < 2:
        scanner.protocol = protocol_at(scanner.data, scanner.count)
        # A packet whose marker is damaged is a damaged frame, and not a bare packet.
        if scanner.protocol == Protocol.BARE_PACKET and own_packets.resembles_marker(
            scanner.passed
        ):
            scanner.protocol = Protocol.NONE
    framing = framing_of(scanner.protocol, scanner.data, scanner.count, scanner.examined)
    excused = framing.match == Match.UNCHECKED and scanner.accepts_unchecked
    if framing.match == Match.WHOLE or excused:
        return _accept(scanner, events, time_ns, framing.size)
    if framing.match == Match.INCOMPLETE:
        scanner.needed = framing.size
        scanner.examined = scanner.count
        return 0
    is_lone_byte = scanner.count == 1
    _skip(scanner, events, time_ns, framing)
    return 0 if is_lone_byte else FALSE_START


def abandon(scanner: Scanner, events: EventLog, time_ns: int) -> bool:
    """At the end of a log, give up the frame that awaits more bytes. Returns whether one did."""
    if scanner.count == 0:
        return False
    is_text = scanner.protocol in (Protocol.NMEA, Protocol.NOVATEL_ASCII)
    if is_text and scanner.data[scanner.count - 1] != LINE_FEED:
        # A frame with no checksum ends with its line, and the last line of a file may have no end.
        push(scanner, LINE_FEED)
    else:
        _skip(
            scanner, events, time_ns, Framing(Match.STRAY if scanner.hunting else Match.DAMAGED, 0)
        )
    return True
