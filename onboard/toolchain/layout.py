"""A flight annotation stands for a memory layout, by the rules of C."""

import enum
import functools
import struct
import typing
from dataclasses import dataclass
from typing import Annotated, Any, cast

import numpy as np

from ..flight.subset import Array, Record, Unshared, single


@dataclass(frozen=True)
class Scalar:
    c_name: str
    code: str
    enumeration: type[enum.IntEnum] | None = None

    @property
    def size(self) -> int:
        return struct.calcsize(self.code)

    @property
    def alignment(self) -> int:
        return self.size


@dataclass(frozen=True)
class Sequence:
    """A sequence is an array. Its length is unknown where only a pointer to it is passed."""

    item: "Layout"
    length: int | None

    @property
    def size(self) -> int:
        if self.length is None:
            raise TypeError("an array that is stored needs a length")
        return self.length * self.item.size

    @property
    def alignment(self) -> int:
        return self.item.alignment


@dataclass(frozen=True)
class Field:
    layout: "Layout"
    offset: int


@dataclass(frozen=True, eq=False)
class Struct:
    declaration: type
    fields: dict[str, Field]
    size: int
    alignment: int

    @property
    def by_value(self) -> bool:
        return issubclass(self.declaration, tuple)


Layout = Scalar | Sequence | Struct

FLOAT = Scalar("double", "d")
SINGLE = Scalar("float", "f")
INT = Scalar("int64_t", "q")
BOOL = Scalar("bool", "?")
BYTE = Scalar("uint8_t", "B")


def is_reference(layout: Layout) -> bool:
    return isinstance(layout, Sequence) or (isinstance(layout, Struct) and not layout.by_value)


def _round_up(offset: int, alignment: int) -> int:
    return -(-offset // alignment) * alignment


@functools.cache
def struct_of(declaration: Any) -> Struct:
    hints = typing.get_type_hints(declaration, include_extras=True)
    hints.pop("memory", None)
    fields = {}
    end = 0
    for name, annotation in hints.items():
        layout = layout_of(annotation)
        fields[name] = Field(layout, _round_up(end, layout.alignment))
        end = fields[name].offset + layout.size
    alignment = max(field.layout.alignment for field in fields.values())
    return Struct(declaration, fields, _round_up(end, alignment), alignment)


def layout_of(annotation: Any) -> Layout:
    origin = typing.get_origin(annotation)
    if annotation == Unshared:
        return Sequence(FLOAT, None)
    if origin is Annotated:
        inner, note = typing.get_args(annotation)
        if inner is int and note == BYTE.c_name:
            return BYTE
        if typing.get_origin(inner) is Array:
            return Sequence(layout_of(typing.get_args(inner)[0]), note)
    elif origin is Array:
        return Sequence(layout_of(typing.get_args(annotation)[0]), None)
    elif annotation in (float, single, int, bool):
        return {float: FLOAT, single: SINGLE, int: INT, bool: BOOL}[annotation]
    elif isinstance(annotation, type):
        if issubclass(annotation, enum.IntEnum):
            return Scalar("int32_t", "i", annotation)
        if issubclass(annotation, Record) or hasattr(annotation, "_fields"):
            return struct_of(cast(Any, annotation))
    raise TypeError(f"{getattr(annotation, '__name__', annotation)} is not a flight type")


def layout_of_constant(value: object) -> Layout:
    """Return a constant's layout. A plain tuple is a constant table."""
    if type(value) is tuple:
        return Sequence(layout_of_constant(value[0]), len(value))
    return layout_of(type(value))


def signature_of(function: Any) -> tuple[dict[str, Layout], Layout | None]:
    """Return the layouts of the parameters and the result of a flight function."""
    hints = typing.get_type_hints(function, include_extras=True)
    code = function.__code__
    names = code.co_varnames[: code.co_argcount]
    if function.__name__.startswith("__"):
        hints["self"] = function.__globals__[function.__qualname__.split(".")[0]]
    for name in (*names, "return"):
        if name not in hints:
            raise TypeError(f"{name} has no annotation")
    result = None if hints["return"] is type(None) else layout_of(hints["return"])
    return {name: layout_of(hints[name]) for name in names}, result


def unshared_parameters(function: Any) -> list[str]:
    return [name for name, hint in function.__annotations__.items() if hint == Unshared]


def dtype_of(layout: Layout) -> np.dtype[Any]:
    if isinstance(layout, Scalar):
        return np.dtype(layout.code)
    if isinstance(layout, Sequence):
        return np.dtype((dtype_of(layout.item), (layout.length or 0,)))
    return np.dtype(
        {
            "names": list(layout.fields),
            "formats": [dtype_of(field.layout) for field in layout.fields.values()],
            "offsets": [field.offset for field in layout.fields.values()],
            "itemsize": layout.size,
        }
    )
