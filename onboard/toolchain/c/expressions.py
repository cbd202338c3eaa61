"""Translates expressions, and finds their types."""

import ast
import enum
import math
from dataclasses import replace
from types import FunctionType, ModuleType
from typing import Any

from ...flight import subset
from ..layout import (
    BOOL,
    BYTE,
    FLOAT,
    INT,
    SINGLE,
    Layout,
    Scalar,
    Sequence,
    Struct,
    is_reference,
    layout_of,
    layout_of_constant,
)
from . import names, terms
from .linker import Linker
from .source import Source
from .terms import Rank, Term, Variable, convert, describe, is_integer

COMPARISONS = {
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}
METHODS = {ast.Add: "__add__", ast.Sub: "__sub__", ast.Mult: "__rmul__", ast.MatMult: "__matmul__"}

CONVERSIONS = (int, float, subset.single, math.floor)

# Python's function: C's name, its parameters and its result.
LIBRARY_CALLS: dict[Any, tuple[str, tuple[Scalar, ...], Scalar]] = {
    **{
        getattr(math, name): (name, (FLOAT,), FLOAT)
        for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan")
    },
    math.atan2: ("atan2", (FLOAT, FLOAT), FLOAT),
    subset.double: ("epinav_to_double", (SINGLE,), FLOAT),
    subset.single_sqrt: ("sqrtf", (SINGLE,), SINGLE),
    subset.bits_of: ("epinav_bits_of", (FLOAT,), INT),
    subset.from_bits: ("epinav_from_bits", (INT,), FLOAT),
}


def _stored(text: str, layout: Layout, owner: Variable | None) -> Term:
    """Bytes and enums are narrow in C."""
    bound = 255 if layout == BYTE else None
    if isinstance(layout, Scalar) and layout.enumeration:
        bound = max(map(abs, layout.enumeration))
    return Term(text, layout, bound=bound, owner=owner)


def _number(text: str, value: Any) -> Term:
    layout = layout_of_constant(value)
    if not is_integer(layout) or abs(value) > names.INT32_LIMIT:
        return Term(text, layout)
    return Term(text, layout, bound=abs(value), is_constant=True, value=value)


class Expressions:
    def __init__(self, library: Linker, source: Source) -> None:
        self.library = library
        self.source = source
        self.variables: dict[str, Variable] = {}
        # Every name that the function assigns: Python never looks for these in the module.
        self.local_names: set[str] = set()
        # The modules whose headers the translation needs.
        self.needs: set[Source] = set()
        self.calls_only_inline = True

    def term(self, node: ast.expr, wanted: Layout | None = None, *, alone: bool = False) -> Term:
        """Translate an expression.

        C leaves the order of operands open. So a call that changes its arguments is allowed only
        `alone`: as the whole expression, or under `not`, `and` and `or`.
        """
        try:
            term = self._translate(node, alone)
            return term if wanted is None else convert(term, wanted)
        except TypeError as error:
            raise self.source.refuse(node, str(error)) from None

    def integer(self, node: ast.expr) -> Term:
        """Translate an index or a loop's limit, which stays narrow where it can."""
        term = self.term(node)
        if not is_integer(term.layout):
            raise self.source.refuse(node, f"int64_t is needed here, not {describe(term.layout)}")
        return term

    def _translate(self, node: ast.expr, alone: bool) -> Term:
        match node:
            case ast.Constant(value=bool() | int() | float() as value):
                return self._literal(node, value)
            case ast.Name() | ast.Attribute() if self.is_global(node):
                return self._constant(node)
            case ast.Name(id=name):
                return self._variable(name)
            case ast.Attribute():
                return self._field(node)
            case ast.Subscript():
                return self._item(node)
            case ast.BinOp():
                return self.binary(node.op, self.term(node.left), self.term(node.right))
            case ast.UnaryOp(op=ast.Not()):
                operand = self.term(node.operand, BOOL, alone=alone)
                return Term(f"!{operand.at_least(Rank.UNARY)}", BOOL, Rank.UNARY)
            case ast.UnaryOp(op=ast.USub()):
                return terms.negative(self.term(node.operand))
            case ast.BoolOp():
                conditions = [self.term(value, BOOL, alone=alone) for value in node.values]
                return terms.join("&&" if isinstance(node.op, ast.And) else "||", conditions)
            case ast.Compare():
                return self._comparison(node)
            case ast.IfExp(test=test, body=yes, orelse=no):
                return terms.choice(self.term(test, BOOL), self.term(yes), self.term(no))
            case ast.Call():
                return self._call(node, alone)
        raise TypeError(f"`{ast.unparse(node)}` is outside the flight subset")

    def is_global(self, node: ast.expr) -> bool:
        """Whether this names something in a module, as opposed to a variable or a field."""
        if isinstance(node, ast.Attribute):
            return self.is_global(node.value) and isinstance(
                self.resolve(node.value), ModuleType | type
            )
        return isinstance(node, ast.Name) and node.id not in self.local_names

    def resolve(self, node: ast.expr) -> Any:
        if not self.is_global(node):
            raise TypeError(f"`{ast.unparse(node)}` cannot be called in flight code")
        try:
            return eval(ast.unparse(node), vars(self.source.module))
        except (NameError, AttributeError):
            raise TypeError(f"`{ast.unparse(node)}` is not defined") from None

    def _literal(self, node: ast.expr, value: Any) -> Term:
        layout = layout_of_constant(value)
        assert isinstance(layout, Scalar)
        text = names.literal(layout, value)
        # A mask reads best as it was written. C would take a larger one for unsigned.
        if self.source.text_of(node).startswith("0x") and value <= names.INT32_LIMIT:
            text = f"0x{value:02X}"
        return _number(text, value)

    def _constant(self, node: ast.Name | ast.Attribute) -> Term:
        value = self.resolve(node)
        name = node.id if isinstance(node, ast.Name) else node.attr
        if ast.unparse(node) in ("math.pi", "math.tau"):
            return Term(names.constant_name(name), FLOAT)
        self.needs |= self.library.use_type(layout_of_constant(value))
        if isinstance(value, enum.IntEnum):
            return _number(names.member_name(value), value)
        self.needs.add(self.library.use_constant(name, value))
        return _number(names.constant_name(name), value)

    def _variable(self, name: str) -> Term:
        if name not in self.variables:
            raise TypeError(f"{name} may have no value here: assign it before the branch or loop")
        variable = self.variables[name]
        variable.used = True
        if variable.by_address:
            return Term(f"*{variable.name}", variable.layout, Rank.UNARY, address=variable.name)
        term = _stored(variable.name, variable.layout, variable)
        bound = term.bound or variable.bound
        return replace(term, bound=bound, is_pointer=True, address=f"&{variable.name}")

    def _field(self, node: ast.Attribute) -> Term:
        whole = self.term(node.value)
        if not isinstance(whole.layout, Struct) or node.attr not in whole.layout.fields:
            raise TypeError(f"{describe(whole.layout)} has no field {node.attr}")
        by_value = whole.layout.by_value
        arrow = "->" if whole.is_pointer and not by_value else "."
        text = f"{whole.at_least(Rank.ATOM)}{arrow}{names.local_name(node.attr)}"
        if whole.text == f"*{whole.address}":
            text = f"{whole.address}->{names.local_name(node.attr)}"
        return _stored(
            text, whole.layout.fields[node.attr].layout, None if by_value else whole.owner
        )

    def _item(self, node: ast.Subscript) -> Term:
        array = self.term(node.value)
        if not isinstance(array.layout, Sequence):
            raise TypeError(f"{describe(array.layout)} cannot be indexed")
        if isinstance(node.slice, ast.UnaryOp):
            raise TypeError("an index does not count from the end in C")
        index = self.integer(node.slice)
        return _stored(f"{array.text}[{index.text}]", array.layout.item, array.owner)

    def binary(self, operator: ast.operator, left: Term, right: Term) -> Term:
        own, other = (right, left) if isinstance(operator, ast.Mult) else (left, right)
        if isinstance(own.layout, Struct):
            method = vars(own.layout.declaration).get(METHODS.get(type(operator), ""))
            if method is not None:
                return self._flight_call(method, [own, other], alone=False)
        return terms.arithmetic(operator, left, right)

    def _comparison(self, node: ast.Compare) -> Term:
        left = self.term(node.left)
        if isinstance(node.ops[0], ast.In) and isinstance(
            choices := node.comparators[0], ast.Tuple
        ):
            return terms.join("||", [terms.compare("==", left, self.term(e)) for e in choices.elts])
        links = []
        for operator, operand in zip(node.ops, node.comparators, strict=True):
            if type(operator) not in COMPARISONS:
                raise TypeError("this comparison is outside the flight subset")
            right = self.term(operand)
            links.append(terms.compare(COMPARISONS[type(operator)], left, right))
            left = right
        return terms.join("&&", links)

    def _call(self, node: ast.Call, alone: bool) -> Term:
        callee = self.resolve(node.func)
        if isinstance(callee, type) and hasattr(callee, "_fields"):
            return self._construct(node, callee)
        if node.keywords:
            raise TypeError("only a named tuple takes keyword arguments")
        if callee not in LIBRARY_CALLS and not self.library.owns(callee):
            return self._builtin(callee, ast.unparse(node.func), node.args, alone)
        arguments = [self.term(argument) for argument in node.args]
        if callee in LIBRARY_CALLS:
            name, parameters, result = LIBRARY_CALLS[callee]
            return terms.call(name, _matched(arguments, list(parameters)), result)
        return self._flight_call(callee, arguments, alone)

    def _construct(self, node: ast.Call, declaration: type) -> Term:
        layout = layout_of(declaration)
        assert isinstance(layout, Struct)
        self.needs |= self.library.use_type(layout)
        given = dict(zip(layout.fields, node.args, strict=False))
        given |= {keyword.arg or "": keyword.value for keyword in node.keywords}
        if given.keys() != layout.fields.keys() or len(node.args) > len(given):
            raise TypeError(f"{declaration.__name__} takes {', '.join(layout.fields)}")
        parts = [
            (f".{names.local_name(name)} = " if node.keywords else "")
            + self.term(value, layout.fields[name].layout).text
            for name, value in given.items()
        ]
        return Term(f"({names.base_type(layout)}){{{', '.join(parts)}}}", layout)

    def _flight_call(self, function: FunctionType, arguments: list[Term], alone: bool) -> Term:
        callee = self.library.use_function(function)
        self.needs.add(callee.source)
        self.calls_only_inline &= callee.is_inline
        arguments = _matched(arguments, [parameter.layout for parameter in callee.parameters])
        for argument, parameter in zip(arguments, callee.parameters, strict=True):
            if parameter.changed and is_reference(parameter.layout):
                _write_through(argument, alone)
        passed = [
            terms.by_address(argument) if parameter.by_address else argument
            for argument, parameter in zip(arguments, callee.parameters, strict=True)
        ]
        term = terms.call(callee.name, passed, callee.result)
        return term if callee.result is None else _stored(term.text, callee.result, None)

    def _builtin(self, callee: Any, name: str, nodes: list[ast.expr], alone: bool) -> Term:
        if callee in (subset.words_in, subset.word_of, subset.set_word):
            return _word_primitive(callee, [self.term(node) for node in nodes], alone)
        if callee not in (*CONVERSIONS, abs, min, max, subset.copy, subset.clear):
            raise TypeError(f"`{name}` cannot be called in flight code")
        arguments = [self.term(node) for node in nodes]
        if len(arguments) != (2 if callee in (min, max, subset.copy) else 1):
            raise TypeError(f"`{name}` has the wrong number of arguments for flight code")
        first = arguments[0]
        if callee in (subset.copy, subset.clear):
            return _record_primitive(arguments, alone)
        if not all(isinstance(argument.layout, Scalar) for argument in arguments):
            raise TypeError(f"`{name}` takes numbers")
        if first.layout == SINGLE:
            raise TypeError(f"`{name}` takes no single: convert it with `double`")
        if callee is subset.single:
            return terms.to_single(first)
        if callee in (int, float):
            return terms.cast(first, INT if callee is int else FLOAT)
        if callee is math.floor:
            return terms.cast(terms.call("floor", [convert(first, FLOAT)], FLOAT), INT)
        if all(is_integer(argument.layout) for argument in arguments):
            return terms.call(f"epinav_{name}_int", [convert(a, INT) for a in arguments], INT)
        if any(argument.layout != FLOAT for argument in arguments):
            raise TypeError(f"`{name}` takes integers or floats, not both")
        return terms.call("fabs" if callee is abs else f"epinav_{name}", arguments, FLOAT)


def _matched(arguments: list[Term], parameters: list[Layout]) -> list[Term]:
    if len(arguments) != len(parameters):
        raise TypeError(f"this call needs {len(parameters)} arguments")
    return [convert(term, layout) for term, layout in zip(arguments, parameters, strict=True)]


def _write_through(argument: Term, alone: bool) -> None:
    if argument.owner is None:
        raise TypeError("a constant cannot be changed")
    if not alone:
        raise TypeError("a call that changes its arguments must stand alone: C may reorder it")
    argument.owner.change()


def _record_primitive(records: list[Term], alone: bool) -> Term:
    """subset.clear, or with two records subset.copy."""
    target = records[0]
    if not isinstance(target.layout, Struct) or target.layout.by_value:
        raise TypeError(f"a record is needed here, not {describe(target.layout)}")
    _write_through(target, alone)
    size = f"sizeof({names.base_type(target.layout)})"
    if len(records) == 1:
        return Term(f"(void)memset({target.as_argument()}, 0, {size})", None)
    source = convert(records[1], target.layout)
    return Term(f"(void)memcpy({target.as_argument()}, {source.as_argument()}, {size})", None)


def _word_primitive(callee: Any, arguments: list[Term], alone: bool) -> Term:
    """These see a record as words of 8 bytes."""
    record, *numbers = arguments
    if not isinstance(record.layout, Struct) or record.layout.by_value:
        raise TypeError(f"a record is needed here, not {describe(record.layout)}")
    numbers = _matched(numbers, [INT] * (callee.__code__.co_argcount - 1))
    if callee is subset.words_in:
        return terms.call(
            "epinav_words_in", [Term(f"sizeof({'*' * record.is_pointer}{record.text})", INT)], INT
        )
    if callee is subset.set_word:
        _write_through(record, alone)
    return terms.call(
        f"epinav_{callee.__name__}", [record, *numbers], INT if callee is subset.word_of else None
    )
