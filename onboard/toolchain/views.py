"""Views show flight memory to Python: to the hosts, and to flight code that runs uncompiled."""

import functools
import mmap
import struct
from typing import Any, cast

from ..flight.subset import AnyRecord, single
from .layout import SINGLE, Field, Layout, Scalar, Sequence, Struct, struct_of


class ArrayView:
    """This array, unlike C's, refuses an index outside it."""

    def __init__(self, item: Layout, memory: memoryview) -> None:
        self.memory = memory
        self._item = item
        self._stride = item.size

    def __len__(self) -> int:
        return len(self.memory) // self._stride

    def _offset(self, index: int) -> int:
        if not 0 <= index * self._stride < len(self.memory):
            raise IndexError(f"index {index} is outside an array of {len(self)}")
        return index * self._stride

    def __getitem__(self, index: int) -> Any:
        return read(self._item, self.memory, self._offset(index))

    def __setitem__(self, index: int, value: Any) -> None:
        write(self._item, self.memory, self._offset(index), value)


def _accessor(field: Field) -> property:
    return property(
        lambda view: read(field.layout, view.memory, field.offset),
        lambda view, value: write(field.layout, view.memory, field.offset, value),
    )


@functools.cache
def _view_class(layout: Struct) -> type:
    accessors = {name: _accessor(field) for name, field in layout.fields.items()}
    return type(layout.declaration.__name__, (), {"__slots__": ("memory",), **accessors})


def read(layout: Layout, memory: memoryview, offset: int) -> Any:
    if isinstance(layout, Scalar):
        (value,) = struct.unpack_from(layout.code, memory, offset)
        return single(value) if layout is SINGLE else value
    if isinstance(layout, Sequence):
        return ArrayView(layout.item, memory[offset : offset + layout.size])
    if layout.by_value:
        fields = layout.fields.values()
        return layout.declaration(*(read(f.layout, memory, offset + f.offset) for f in fields))
    view = _view_class(layout)()
    view.memory = memory[offset : offset + layout.size]
    return view


def write(layout: Layout, memory: memoryview, offset: int, value: Any) -> None:
    if isinstance(layout, Scalar):
        struct.pack_into(layout.code, memory, offset, value)
    elif isinstance(layout, Sequence):
        for index, item in enumerate(value):
            write(layout.item, memory, offset + index * layout.item.size, item)
    else:
        for field, part in zip(layout.fields.values(), value, strict=True):
            write(field.layout, memory, offset + field.offset, part)


def new(declaration: type[AnyRecord]) -> AnyRecord:
    """Return a record of zeros in its own memory, page-aligned to suit vector instructions."""
    layout = struct_of(cast(Any, declaration))
    pages = mmap.mmap(-1, layout.size, access=mmap.ACCESS_COPY)
    return cast(AnyRecord, read(layout, memoryview(pages), 0))
