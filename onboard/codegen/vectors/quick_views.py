"""These views of a record find its parts once, which makes uncompiled flight code much quicker."""

from typing import Any

import numpy as np

from ...toolchain import views
from ...toolchain.layout import SINGLE, Layout, Scalar, Sequence, Struct, is_reference, struct_of


def _view(layout: Layout, memory: memoryview) -> Any:
    plain = views.read(layout, memory, 0)
    if isinstance(layout, Sequence) and layout.item == SINGLE:
        return np.frombuffer(memory, np.float32)
    if isinstance(layout, Sequence) and isinstance(layout.item, Scalar):
        return memory.cast(layout.item.code)  # type: ignore[call-overload]
    if isinstance(layout, Sequence) and is_reference(layout.item):
        size = layout.item.size
        return [_view(layout.item, memory[at : at + size]) for at in range(0, len(memory), size)]
    if not isinstance(layout, Struct):
        return plain
    parts = {
        name: _view(field.layout, memory[field.offset : field.offset + field.layout.size])
        for name, field in layout.fields.items()
        if is_reference(field.layout)
    }
    view = type(layout.declaration.__name__, (type(plain),), {"__slots__": (), **parts})()
    view.memory = memory
    return view


def new_record(declaration: type) -> Any:
    layout = struct_of(declaration)
    return _view(layout, memoryview(bytearray(layout.size)))
