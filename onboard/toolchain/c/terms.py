"""Typed pieces of C, and Python's arithmetic on them."""

import ast
import enum
from dataclasses import dataclass

from ..layout import BOOL, FLOAT, INT, Layout, Scalar, Sequence, Struct
from .names import INT32_LIMIT


class Rank(enum.IntEnum):
    """How tightly a C expression binds."""

    CHOICE = 0
    OR = 1
    AND = 2
    BITS = 3
    COMPARISON = 4
    SUM = 5
    PRODUCT = 6
    UNARY = 7
    ATOM = 8


@dataclass(eq=False)
class Variable:
    name: str
    layout: Layout
    # For a pointer, the variable that it points into.
    parent: "Variable | None" = None
    # For a loop's counter: it is a C int of at most this magnitude, unless this is None.
    bound: int | None = None
    counts_loop: bool = False
    used: bool = False
    # Assigned again or, for a pointer, written through.
    changed: bool = False

    def change(self) -> None:
        self.changed = True
        if self.parent:
            self.parent.change()


@dataclass(frozen=True)
class Term:
    text: str
    layout: Layout | None
    rank: Rank = Rank.ATOM
    # An integer that is narrower than 64 bits in C has a known largest magnitude.
    bound: int | None = None
    # The variable through which this place in memory is reached.
    owner: Variable | None = None
    is_pointer: bool = False

    def at_least(self, rank: int) -> str:
        return self.text if self.rank >= rank else f"({self.text})"

    def as_argument(self) -> str:
        is_record = isinstance(self.layout, Struct) and not self.layout.by_value
        return f"&{self.text}" if is_record and not self.is_pointer else self.text


def is_integer(layout: Layout | None) -> bool:
    return isinstance(layout, Scalar) and layout not in (FLOAT, BOOL)


def is_number(layout: Layout | None) -> bool:
    return isinstance(layout, Scalar) and layout != BOOL


def describe(layout: Layout | None) -> str:
    if isinstance(layout, Sequence):
        return f"an array of {describe(layout.item)}"
    if isinstance(layout, Struct):
        return layout.declaration.__name__
    if layout is None:
        return "None"
    return layout.enumeration.__name__ if layout.enumeration else layout.c_name


def cast(term: Term, layout: Scalar) -> Term:
    return Term(f"({layout.c_name}){term.at_least(Rank.UNARY)}", layout, Rank.UNARY)


def call(name: str, arguments: list[Term], layout: Layout | None) -> Term:
    return Term(f"{name}({', '.join(term.as_argument() for term in arguments)})", layout)


def convert(term: Term, wanted: Layout) -> Term:
    """The term as the wanted type, where Python would take it for one."""
    given = term.layout
    if isinstance(given, Sequence) and isinstance(wanted, Sequence) and given.item == wanted.item:
        return term
    if given == wanted:
        return term
    if is_integer(given) and isinstance(wanted, Scalar) and not wanted.enumeration:
        if wanted == INT:
            return term
        if wanted != BOOL:
            return cast(term, wanted)
    raise TypeError(f"{describe(wanted)} is needed here, not {describe(given)}")


INFIX: dict[type[ast.operator], tuple[str, Rank]] = {
    ast.Add: ("+", Rank.SUM),
    ast.Sub: ("-", Rank.SUM),
    ast.Mult: ("*", Rank.PRODUCT),
    ast.Div: ("/", Rank.PRODUCT),
    ast.BitAnd: ("&", Rank.BITS),
    ast.BitOr: ("|", Rank.BITS),
    ast.BitXor: ("^", Rank.BITS),
}
INTEGER_HELPERS: dict[type[ast.operator], str] = {
    ast.FloorDiv: "epinav_floor_divide",
    ast.Mod: "epinav_modulo",
    ast.LShift: "epinav_shift_left",
    ast.RShift: "epinav_shift_right",
}


def _power(base: Term, exponent: Term) -> Term:
    if base.layout != FLOAT:
        raise TypeError("** needs a float on its left")
    if helper := {"2": "epinav_square", "3": "epinav_cube"}.get(exponent.text):
        return call(helper, [base], FLOAT)
    return call("pow", [base, convert(exponent, FLOAT)], FLOAT)


def _narrow_bound(operator: ast.operator, left: Term, right: Term) -> int | None:
    """The largest magnitude of the result, if C computes it as an int."""
    if left.bound is None or right.bound is None:
        return None
    if isinstance(operator, ast.Mult):
        return left.bound * right.bound
    if isinstance(operator, ast.Add | ast.Sub):
        return left.bound + right.bound
    return 2 * max(left.bound, right.bound)


def arithmetic(operator: ast.operator, left: Term, right: Term) -> Term:
    kind = type(operator)
    if not (is_number(left.layout) and is_number(right.layout)):
        raise TypeError(f"no such operator for {describe(left.layout)}, {describe(right.layout)}")
    if kind is ast.Pow:
        return _power(left, right)
    integers = is_integer(left.layout) and is_integer(right.layout)
    if integers and kind in INTEGER_HELPERS:
        return call(INTEGER_HELPERS[kind], [left, right], INT)
    if kind not in INFIX or (INFIX[kind][1] == Rank.BITS and not integers):
        raise TypeError("this operator needs integers")
    symbol, rank = INFIX[kind]
    bound = None
    if integers and kind is not ast.Div:
        bound = _narrow_bound(operator, left, right)
        if bound is not None and bound > INT32_LIMIT:
            left, bound = cast(left, INT), None
    else:
        left, right = convert(left, FLOAT), convert(right, FLOAT)
    # C ranks the bit operators otherwise than Python does, so their operands get brackets.
    left_rank, right_rank = (Rank.UNARY, Rank.UNARY) if rank == Rank.BITS else (rank, rank + 1)
    text = f"{left.at_least(left_rank)} {symbol} {right.at_least(right_rank)}"
    return Term(text, FLOAT if left.layout == FLOAT else INT, rank, bound)


def join(symbol: str, conditions: list[Term]) -> Term:
    if len(conditions) == 1:
        return conditions[0]
    rank = Rank.AND if symbol == "&&" else Rank.OR
    parts = (
        term.text if term.rank == rank else term.at_least(Rank.COMPARISON) for term in conditions
    )
    return Term(f" {symbol} ".join(parts), BOOL, rank)


def compare(symbol: str, left: Term, right: Term) -> Term:
    both_bool = left.layout == BOOL and right.layout == BOOL
    if not (both_bool or (is_number(left.layout) and is_number(right.layout))):
        raise TypeError(f"cannot compare {describe(left.layout)} with {describe(right.layout)}")
    floor = Rank.ATOM if both_bool else Rank.SUM
    return Term(f"{left.at_least(floor)} {symbol} {right.at_least(floor)}", BOOL, Rank.COMPARISON)
