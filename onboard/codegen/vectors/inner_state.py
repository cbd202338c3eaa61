"""A checksum of the navigator's lasting integers shows a fault before any result does."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...config import Config, build_of
from ...toolchain.layout import FLOAT, SINGLE, Layout, Scalar, Sequence, struct_of
from ...toolchain.program import Program, load

# The first does not last, and the next two depend on the last bits of real numbers. The last two
# differ with the guard, which most episodes are recorded without.
LEFT_OUT = ("scratch", "guard", "residual_mm", "lull", "sky")
MODULUS = 2**32

Field = tuple[int, int]


def _integers(layout: Layout, offset: int) -> Iterator[Field]:
    if isinstance(layout, Scalar):
        if layout not in (FLOAT, SINGLE):
            yield offset, layout.size
    elif isinstance(layout, Sequence):
        # Bytes are input as it came, which the script holds already.
        for index in range(layout.length or 0) if layout.item.size > 1 else ():
            yield from _integers(layout.item, offset + index * layout.item.size)
    else:
        for name, field in layout.fields.items():
            if name not in LEFT_OUT:
                yield from _integers(field.layout, offset + field.offset)


@functools.cache
def _fields_of(program: Program) -> list[Field]:
    return list(_integers(struct_of(program.module("navigator").Navigator), 0))


@functools.cache
def _places(program: Program, size: int) -> tuple[Any, Any]:
    """Return where the fields of one size are, and their weights, which are odd."""
    offsets, sizes = np.array(_fields_of(program)).T
    (numbers,) = np.nonzero(sizes == size)
    return offsets[numbers] // size, (2 * numbers + 1).astype(np.uint64)


def checksum(program: Program, memory: memoryview) -> int:
    """This is the same sum as in check/self_test.c."""
    total = 0
    for size in (1, 4, 8):
        places, weights = _places(program, size)
        total += int((np.frombuffer(memory, f"u{size}")[places] * weights).sum())
    return (total + total // MODULUS) % MODULUS


def field_table(config: Config) -> tuple[str, ...]:
    """Return the definitions in C of where those integers are in the firmware."""
    fields = _fields_of(load(build_of(config, in_firmware=True)))
    rows = ", ".join(f"{{{offset}, {size}}}" for offset, size in fields)
    return (
        f"const Field vector_fields[] = {{{rows}}};",
        f"const int64_t vector_field_count = {len(fields)};",
    )
