"""An image holds the arguments and the result of one call, as a C struct would."""

import functools
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

from ....toolchain import views
from ....toolchain.layout import FLOAT, SINGLE, Layout, Scalar, Sequence, Struct, is_reference

# A call that takes more numbers from memory than this is left to the episodes.
MOST_ACCESSES = 1500


class UnsuitableError(Exception):
    """The call is too long, or its single precision would differ by too much between targets."""


class Leaf(NamedTuple):
    offset: int
    scalar: Scalar
    # The parts of one vector or row share this, and are judged by the largest of them.
    group: int


@functools.cache
def leaves_of(layout: Layout) -> tuple[Leaf, ...]:
    if isinstance(layout, Scalar):
        return (Leaf(0, layout, 0),)
    if isinstance(layout, Sequence):
        parts = [(i * layout.item.size, layout.item) for i in range(layout.length or 0)]
        is_vector = layout.item == FLOAT
    else:
        parts = [(field.offset, field.layout) for field in layout.fields.values()]
        is_vector = layout.by_value and len(parts) <= 3 and {part for _, part in parts} == {FLOAT}
    return tuple(
        Leaf(at + leaf.offset, leaf.scalar, 0 if is_vector else at + leaf.group)
        for at, part in parts
        for leaf in leaves_of(part)
    )


class Image:
    """It notes which numbers a call reads before it writes them, and which it writes."""

    def __init__(self, memory: bytes) -> None:
        self.memory = memoryview(bytearray(memory))
        self.read: dict[int, Leaf] = {}
        self.written: dict[int, Leaf] = {}
        self.accesses = 0

    def value(self, leaf: Leaf) -> Any:
        return struct.unpack_from(leaf.scalar.code, self.memory, leaf.offset)[0]

    def _touched(self, layout: Layout, at: int, group: int | None) -> Iterator[Leaf]:
        self.accesses += 1 + layout.size // 64
        for offset, scalar, own in leaves_of(layout):
            if scalar == SINGLE or self.accesses > MOST_ACCESSES:
                raise UnsuitableError
            yield Leaf(at + offset, scalar, at + own if group is None else group)

    def note_read(self, layout: Layout, at: int) -> None:
        for leaf in self._touched(layout, at, None):
            if leaf.offset not in self.written:
                self.read[leaf.offset] = leaf

    def get(self, layout: Layout, at: int) -> Any:
        if isinstance(layout, Sequence):
            return _Array(self, layout, at)
        if is_reference(layout):
            return _Record(self, layout, at)
        self.note_read(layout, at)
        return views.read(layout, self.memory, at)

    def put(self, layout: Layout, at: int, value: Any, group: int | None = None) -> None:
        self.written |= {leaf.offset: leaf for leaf in self._touched(layout, at, group)}
        views.write(layout, self.memory, at, value)

    def put_bytes(self, layout: Layout, at: int, data: bytes) -> None:
        """Of the numbers that stay as they were, only the first counts as written."""
        for leaf in self._touched(layout, at, None):
            first, end = leaf.offset, leaf.offset + leaf.scalar.size
            if first == at or self.memory[first:end] != data[first - at : end - at]:
                self.written[first] = leaf
        self.memory[at : at + layout.size] = data


class _Place:
    def __init__(self, image: Image, layout: Any, at: int) -> None:
        vars(self).update(_image=image, _layout=layout, _at=at)

    _image: Image
    _layout: Any
    _at: int


class _Array(_Place):
    def _address(self, index: int) -> int:
        if not 0 <= index < self._layout.length:
            raise IndexError(index)
        return int(self._at + index * self._layout.item.size)

    def __getitem__(self, index: int) -> Any:
        return self._image.get(self._layout.item, self._address(index))

    def __setitem__(self, index: int, value: Any) -> None:
        group = self._at if self._layout.item == FLOAT else None
        self._image.put(self._layout.item, self._address(index), value, group)


class _Whole(_Place):
    """This is a record's memory, as `copy` and `clear` use it."""

    def __len__(self) -> int:
        return int(self._layout.size)

    def __bytes__(self) -> bytes:
        self._image.note_read(self._layout, self._at)
        return bytes(self._image.memory[self._at : self._at + len(self)])

    def __setitem__(self, _: slice, source: "bytes | _Whole") -> None:
        self._image.put_bytes(self._layout, self._at, bytes(source))


class _Record(_Place):
    _layout: Struct

    def __getattr__(self, name: str) -> Any:
        if name == "memory":
            return _Whole(self._image, self._layout, self._at)
        field = self._layout.fields[name]
        return self._image.get(field.layout, self._at + field.offset)

    def __setattr__(self, name: str, value: Any) -> None:
        field = self._layout.fields[name]
        self._image.put(field.layout, self._at + field.offset, value)
