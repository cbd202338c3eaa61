"""This module teaches numba the flight types.

Records and arrays are bare pointers, laid out as in C, and every integer is loaded as 64 bits.
So the compiled code has C's calling convention and arithmetic, and no array headers to carry.
"""

# numba's extension API has no type annotations.
# mypy: allow-untyped-decorators, allow-subclassing-any

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    typeof_impl,
)

from ..flight import subset
from . import views
from .layout import BOOL, FLOAT, INT, SINGLE, Layout, Scalar, Sequence, Struct, is_reference
from .numba_internals import (
    AbstractTemplate,
    AttributeTemplate,
    cgutils,
    infer_getattr,
    infer_global,
    lower_constant,
)

BYTE_TYPE = ir.IntType(8)


class Pointer(types.Type):
    """A pointer leads to a record, or to the first item of an array."""

    def __init__(self, layout: Struct | Sequence) -> None:
        self.layout = Sequence(layout.item, None) if isinstance(layout, Sequence) else layout
        super().__init__(f"Pointer({_name(self.layout)})")


@dataclass(eq=False)
class Table:
    """A table is a constant array, in place of the tuple that declares it."""

    layout: Sequence
    items: tuple[Any, ...]


def _name(layout: Layout) -> str:
    if isinstance(layout, Sequence):
        return f"{_name(layout.item)}[{layout.length or ''}]"
    if isinstance(layout, Struct):
        return f"{layout.declaration.__module__.rpartition('.')[2]}.{layout.declaration.__name__}"
    return layout.c_name


def numba_type(layout: Layout | None) -> Any:
    if layout is None:
        return types.void
    if isinstance(layout, Scalar):
        named = {FLOAT: types.float64, SINGLE: types.float32, BOOL: types.boolean}
        return named.get(layout, types.int64)
    if isinstance(layout, Sequence) or not layout.by_value:
        return Pointer(layout)
    parts = [numba_type(field.layout) for field in layout.fields.values()]
    return types.BaseTuple.from_types(parts, layout.declaration)


def stored_type(layout: Layout | None) -> Any:
    """Return the type that C has for a scalar, for a reference or for nothing."""
    if not isinstance(layout, Scalar):
        return BYTE_TYPE.as_pointer() if layout else ir.VoidType()
    return {FLOAT: ir.DoubleType(), SINGLE: ir.FloatType()}.get(layout, ir.IntType(8 * layout.size))


def from_stored(builder: Any, layout: Layout, value: Any) -> Any:
    if layout == BOOL:
        return builder.trunc(value, ir.IntType(1))
    if not isinstance(layout, Scalar) or layout.size == 8 or layout == SINGLE:
        return value
    return (builder.zext if layout.code.isupper() else builder.sext)(value, ir.IntType(64))


def as_stored(builder: Any, layout: Layout, value: Any) -> Any:
    if layout.size == 8 or layout == SINGLE:
        return value
    return (builder.zext if layout == BOOL else builder.trunc)(value, stored_type(layout))


def _offset(builder: Any, address: Any, offset: Any) -> Any:
    index = ir.IntType(64)(offset) if isinstance(offset, int) else offset
    return builder.gep(address, [index], inbounds=True)


def _load(context: Any, builder: Any, layout: Layout, address: Any) -> Any:
    if is_reference(layout):
        return address
    if isinstance(layout, Struct):
        parts = [
            _load(context, builder, field.layout, _offset(builder, address, field.offset))
            for field in layout.fields.values()
        ]
        return context.make_tuple(builder, numba_type(layout), parts)
    pointer = builder.bitcast(address, stored_type(layout).as_pointer())
    return from_stored(builder, layout, builder.load(pointer))


def _store(builder: Any, layout: Layout, address: Any, value: Any) -> None:
    if isinstance(layout, Struct):
        for index, field in enumerate(layout.fields.values()):
            part = builder.extract_value(value, index)
            _store(builder, field.layout, _offset(builder, address, field.offset), part)
        return
    pointer = builder.bitcast(address, stored_type(layout).as_pointer())
    builder.store(as_stored(builder, layout, value), pointer)


register_model(Pointer)(models.OpaqueModel)
typeof_impl.register(Table)(lambda table, _: Pointer(table.layout))


@lower_constant(Pointer)
def _constant_table(context: Any, builder: Any, _: Pointer, table: Table) -> Any:
    content = bytearray(table.layout.size)
    views.write(table.layout, memoryview(content), 0, table.items)
    data = cgutils.global_constant(builder, f"table{id(table)}", cgutils.make_bytearray(content))
    data.align = 64
    return data.bitcast(BYTE_TYPE.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Pointer

    def generic_resolve(self, pointer: Pointer, name: str) -> Any:
        if isinstance(pointer.layout, Struct) and name in pointer.layout.fields:
            return numba_type(pointer.layout.fields[name].layout)
        return None


@lower_getattr_generic(Pointer)
def _get_field(context: Any, builder: Any, pointer: Any, address: Any, name: str) -> Any:
    field = pointer.layout.fields[name]
    return _load(context, builder, field.layout, _offset(builder, address, field.offset))


@lower_setattr_generic(Pointer)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    pointer, given = signature.args
    field = pointer.layout.fields[name]
    value = context.cast(builder, arguments[1], given, numba_type(field.layout))
    _store(builder, field.layout, _offset(builder, arguments[0], field.offset), value)


def _item_address(builder: Any, item: Layout, address: Any, index: Any) -> Any:
    # Stepping by whole items lets the vectoriser see that the accesses are consecutive.
    items = builder.bitcast(address, ir.ArrayType(BYTE_TYPE, item.size).as_pointer())
    return builder.bitcast(_offset(builder, items, index), address.type)


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        if isinstance(pointer := arguments[0], Pointer) and isinstance(pointer.layout, Sequence):
            return numba_type(pointer.layout.item)(pointer, types.int64)
        return None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        if isinstance(pointer := arguments[0], Pointer) and isinstance(pointer.layout, Sequence):
            return types.void(pointer, types.int64, numba_type(pointer.layout.item))
        return None


@lower_builtin(operator.getitem, Pointer, types.int64)
def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    item = signature.args[0].layout.item
    return _load(context, builder, item, _item_address(builder, item, *arguments))


@lower_builtin(operator.setitem, Pointer, types.int64, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    item = signature.args[0].layout.item
    _store(builder, item, _item_address(builder, item, *arguments[:2]), arguments[2])
    return context.get_dummy_value()


def define(function: Any, result: Any, *parameters: Any) -> Callable[[Any], None]:
    """Give a function or an operator its machine code. A parameter of None takes any record."""

    def signature(template: Any, given: Any, _keywords: Any) -> Any:
        pairs = list(zip(given, parameters, strict=False))
        fits = (
            wanted is None or template.context.can_convert(actual, wanted)
            for actual, wanted in pairs
        )
        if len(given) == len(parameters) and all(fits):
            return result(*(actual if wanted is None else wanted for actual, wanted in pairs))
        return None

    def register(generate: Any) -> None:
        infer_global(function)(type(function.__name__, (AbstractTemplate,), {"generic": signature}))
        lower_builtin(function, *(Pointer if p is None else p for p in parameters))(generate)

    return register


@define(subset.copy, types.void, None, None)
def _copy(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    cgutils.raw_memcpy(builder, *arguments, ir.IntType(64)(signature.args[0].layout.size), 1)
    return context.get_dummy_value()


@define(subset.clear, types.void, None)
def _clear(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    cgutils.memset(builder, arguments[0], ir.IntType(64)(signature.args[0].layout.size), 0)
    return context.get_dummy_value()


@define(subset.double, types.float64, types.float32)
def _double(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.fpext(arguments[0], ir.DoubleType())


@define(subset.single_sqrt, types.float32, types.float32)
def _single_sqrt(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.call(builder.module.declare_intrinsic("llvm.sqrt", [ir.FloatType()]), arguments)


@define(subset.bits_of, types.int64, types.float64)
def _bits_of(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], ir.IntType(64))


@define(subset.from_bits, types.float64, types.int64)
def _from_bits(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], ir.DoubleType())


@define(subset.words_in, types.int64, None)
def _words_in(_context: Any, _builder: Any, signature: Any, _arguments: Any) -> Any:
    return ir.IntType(64)(signature.args[0].layout.size // INT.size)


@define(subset.word_of, types.int64, None, types.int64)
def _word_of(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return _load(context, builder, INT, _item_address(builder, INT, *arguments))


@define(subset.set_word, types.void, None, types.int64, types.int64)
def _set_word(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    _store(builder, INT, _item_address(builder, INT, *arguments[:2]), arguments[2])
    return context.get_dummy_value()
