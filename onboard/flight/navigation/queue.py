"""Measurements wait here for their time, in time order."""

from typing import Annotated

from ..build import BUILD
from ..registry import Quantity
from ..sensors.interface import can_start, is_bundle, quantity_of
from ..state.measurement import Measurement
from ..subset import Array, Record, bits_of

QUEUE_CAPACITY = BUILD.queue_capacity
HISTORY_CAPACITY = 16

# A measurement is future-dated once this many more earlier ones than later ones follow it.
OVERTAKING_LIMIT = 3


class Queue(Record):
    count: int
    items: Annotated[Array[Measurement], QUEUE_CAPACITY]
    # Each counts the earlier measurements that arrived after it, less the later ones.
    overtaken: Annotated[Array[int], QUEUE_CAPACITY]
    # A repeat is known by the last ones that were taken.
    admitted: int
    history_ns: Annotated[Array[int], HISTORY_CAPACITY]
    history_stream: Annotated[Array[int], HISTORY_CAPACITY]


def _stream(measurement: Measurement) -> int:
    """Measurements of one time are repeats if they have this number in common."""
    stream = (measurement.source & 0xFF) * 256
    if quantity_of(measurement.kind) == Quantity.BEARING:
        # One picture may show several landmarks.
        place = measurement.position
        mixed = bits_of(place.x) ^ (bits_of(place.y) >> 1) ^ (bits_of(place.z) >> 2)
        stream += (mixed >> 16) << 16
    return stream + (0 if can_start(measurement.kind) else measurement.kind)


def is_full(queue: Queue) -> bool:
    return queue.count == QUEUE_CAPACITY


def is_repeat(queue: Queue, measurement: Measurement) -> bool:
    stream = _stream(measurement)
    for i in range(queue.count):
        if queue.items[i].time_ns == measurement.time_ns and _stream(queue.items[i]) == stream:
            return True
    for i in range(HISTORY_CAPACITY):
        if queue.history_ns[i] == measurement.time_ns and queue.history_stream[i] == stream:
            return True
    return False


def free_place(queue: Queue) -> int:
    """Return the first place in the store of bundles that none of those in the queue has."""
    for place in range(QUEUE_CAPACITY):
        is_taken = False
        for i in range(queue.count):
            item = queue.items[i]
            is_taken = is_taken or (is_bundle(item.kind) and item.observer == place)
        if not is_taken:
            return place
    return QUEUE_CAPACITY


def insert(queue: Queue, measurement: Measurement) -> None:
    """Add a measurement to a queue that is not full."""
    place = queue.count
    for i in range(queue.count - 1, -1, -1):
        if queue.items[i].time_ns > measurement.time_ns:
            queue.items[i + 1] = queue.items[i]
            queue.overtaken[i + 1] = queue.overtaken[i] + 1
            place = i
        elif queue.items[i].time_ns < measurement.time_ns:
            queue.overtaken[i] -= 1
    queue.items[place] = measurement
    queue.overtaken[place] = 0
    queue.count += 1


def take_first(queue: Queue) -> Measurement:
    first = queue.items[0]
    queue.count -= 1
    for i in range(queue.count):
        queue.items[i] = queue.items[i + 1]
        queue.overtaken[i] = queue.overtaken[i + 1]
    queue.history_ns[queue.admitted % HISTORY_CAPACITY] = first.time_ns
    queue.history_stream[queue.admitted % HISTORY_CAPACITY] = _stream(first)
    queue.admitted += 1
    return first
