"""Flight code needs these few things beyond `math`. Each back end has its own version."""

import math
import struct
from typing import Annotated, Protocol, TypeAlias, TypeVar

import numpy as np

Item = TypeVar("Item")

# Every integer is 64 bits wide in an expression; these only narrow its storage.
u8 = Annotated[int, "uint8_t"]

# This is C's float, and the conversion to it. It never mixes with a double or an integer.
single: TypeAlias = np.float32


class Array(Protocol[Item]):
    """An array is a pointer to items. `Annotated[Array[float], 3]` declares storage for three."""

    def __getitem__(self, index: int, /) -> Item: ...

    def __setitem__(self, index: int, item: Item, /) -> None: ...


Bytes = Array[u8]

# Such a parameter is never the same array as another. The promise allows vector instructions.
Unshared = Annotated[Array[float], "restrict"]


class Record:
    """A record is a C struct, passed by reference. Named tuples are structs passed by value."""

    memory: memoryview


AnyRecord = TypeVar("AnyRecord", bound=Record)


def copy(target: AnyRecord, source: AnyRecord) -> None:
    target.memory[:] = source.memory


def clear(target: Record) -> None:
    target.memory[:] = bytes(len(target.memory))


def double(value: single) -> float:
    return float(value)


def single_sqrt(value: single) -> single:
    return single(math.sqrt(value))


def bits_of(value: float) -> int:
    """Return the IEEE 754 encoding of a double, as a signed integer."""
    return int.from_bytes(struct.pack(">d", value), signed=True)


def from_bits(bits: int) -> float:
    value: float = struct.unpack(">d", bits.to_bytes(8, signed=True))[0]
    return value


def words_in(record: Record) -> int:
    """Return its size in words of 8 bytes."""
    return len(record.memory) // 8


def word_of(record: Record, index: int) -> int:
    return record.memory.cast("q")[index]


def set_word(record: Record, index: int, word: int) -> None:
    record.memory.cast("q")[index] = word
