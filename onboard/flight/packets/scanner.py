"""Finds frames in a stream of bytes, the same however the stream is cut up."""

from typing import Annotated

from ..subset import Array, Record, u8
from .frame import FRAME_CAPACITY, HEADER_AT, NOT_A_FRAME, SYNC_MARKER, frame_size


class Scanner(Record):
    data: Annotated[Array[u8], FRAME_CAPACITY]
    count: int
    # Set from a fault to the next good frame, so that one fault is counted once.
    hunting: bool
    # Faults found, for the caller to report and clear.
    faults: int


def push(scanner: Scanner, byte: int) -> None:
    """Take a byte. There is room for it whenever `find` has returned no frame."""
    scanner.data[scanner.count] = byte
    scanner.count += 1


def discard(scanner: Scanner, size: int) -> None:
    scanner.count -= size
    for i in range(scanner.count):
        scanner.data[i] = scanner.data[size + i]


def _next_marker(scanner: Scanner) -> int:
    for i in range(1, scanner.count):
        if scanner.data[i] == SYNC_MARKER[0]:
            return i
    return scanner.count


def _begins_with_marker(scanner: Scanner) -> bool:
    for i in range(HEADER_AT):
        if i >= scanner.count or scanner.data[i] != SYNC_MARKER[i]:
            return False
    return True


def find(scanner: Scanner) -> int:
    """The size of the frame now at the start of the data, or zero.

    A bad frame is searched again from its second byte, since a good one may begin inside it.
    """
    for _ in range(FRAME_CAPACITY):
        size = frame_size(scanner.data, scanner.count)
        if size != NOT_A_FRAME:
            scanner.hunting = scanner.hunting and size == 0
            return size
        if not scanner.hunting or _begins_with_marker(scanner):
            scanner.faults += 1
        scanner.hunting = True
        discard(scanner, _next_marker(scanner))
    return 0
