"""Typed pieces of C, and Python's arithmetic on them.

MISRA C:2012's rules 10.3 to 10.8 are kept here. Operands are of one kind of number, and the result
of an operator is never widened or cast: its operands are, or else it passes through a function.
"""

import ast
import enum
from dataclasses import dataclass, replace

from ..layout import BOOL, BYTE, FLOAT, INT, SINGLE, Layout, Scalar, Sequence, Struct, is_reference
from .names import INT32_LIMIT, base_type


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
    # It is a parameter that holds a large value, and comes as a pointer to spare the stack.
    by_address: bool = False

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
    # For an operator on narrow integers, this is the same calculation in 64 bits.
    wide: "Term | None" = None
    # An integer constant has a value. An operator on constants is one too, but has none here.
    is_constant: bool = False
    value: int | None = None
    # A value that is a variable has an address, and nothing can change it during a call.
    address: str | None = None

    def at_least(self, rank: int) -> str:
        return self.text if self.rank >= rank else f"({self.text})"

    def as_argument(self) -> str:
        is_record = isinstance(self.layout, Struct) and not self.layout.by_value
        return f"&{self.text}" if is_record and not self.is_pointer else self.text


def by_address(term: Term) -> Term:
    """Point to a value. Any but a variable is copied, since the callee might change its place."""
    assert isinstance(term.layout, Struct)
    copied = f"(const {base_type(term.layout)}[1]){{{term.text}}}"
    return Term(term.address or copied, term.layout, Rank.UNARY)


def is_integer(layout: Layout | None) -> bool:
    return isinstance(layout, Scalar) and layout not in (FLOAT, SINGLE, BOOL)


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


def call(name: str, arguments: list[Term], layout: Layout | None) -> Term:
    return Term(f"{name}({', '.join(term.as_argument() for term in arguments)})", layout)


def _plain_cast(term: Term, layout: Scalar) -> Term:
    return Term(f"({layout.c_name}){term.at_least(Rank.UNARY)}", layout, Rank.UNARY)


def _widened(term: Term) -> Term:
    """Spell an integer so that C's type for it is int64_t."""
    return term if term.bound is None else term.wide or _plain_cast(term, INT)


def _promoted(term: Term) -> Term:
    """Spell an integer so that C may take it for an int64_t."""
    return term.wide if term.wide and not term.is_constant else _signed(term)


def _signed(term: Term) -> Term:
    return _plain_cast(term, INT) if term.layout == BYTE else term


def cast(term: Term, layout: Scalar) -> Term:
    if layout == INT and is_integer(term.layout):
        return replace(_signed(term), layout=INT)
    if layout == term.layout:
        return term
    if layout == FLOAT and term.text.isdigit():
        return Term(f"{term.text}.0", FLOAT)
    if term.rank >= Rank.UNARY or term.layout == BOOL:
        return _plain_cast(term, layout)
    if layout == FLOAT:
        return call(f"epinav_{'int' if term.bound else 'int64'}_to_double", [term], FLOAT)
    if layout == BYTE:
        return call("epinav_low_byte", [_promoted(term)], BYTE)
    return call("epinav_truncate", [term], INT)


def to_single(term: Term) -> Term:
    if term.text.replace(".", "", 1).isdigit():
        return Term(f"{float(term.text)}f", SINGLE)
    if term.rank >= Rank.UNARY:
        return _plain_cast(term, SINGLE)
    if is_integer(term.layout):
        return call(f"epinav_{'int' if term.bound else 'int64'}_to_single", [term], SINGLE)
    return call("epinav_to_single", [convert(term, FLOAT)], SINGLE)


def convert(term: Term, wanted: Layout) -> Term:
    """The term as the wanted type, where Python would take it for one."""
    given = term.layout
    if isinstance(given, Sequence) and isinstance(wanted, Sequence) and given.item == wanted.item:
        return term
    if is_integer(given) and wanted == INT:
        return _promoted(term)
    if given == wanted:
        return term
    if is_integer(given) and isinstance(wanted, Scalar) and wanted in (FLOAT, BYTE):
        return cast(term, wanted)
    raise TypeError(f"{describe(wanted)} is needed here, not {describe(given)}")


def _balanced(left: Term, right: Term) -> tuple[Term, Term]:
    """Bring two numbers to one kind, and to 64 bits if either has them."""
    if SINGLE in (left.layout, right.layout):
        return convert(left, SINGLE), convert(right, SINGLE)
    if FLOAT in (left.layout, right.layout):
        return convert(left, FLOAT), convert(right, FLOAT)
    left, right = _signed(left), _signed(right)
    if left.bound is None or right.bound is None:
        return _promoted(left), _promoted(right)
    return left, right


def _in_64_bits(left: Term, right: Term) -> tuple[Term, Term]:
    """Widen one of two narrow integers, with as few casts as will do."""
    if not right.is_constant and (right.wide or left.is_constant):
        return _promoted(left), _widened(right)
    return _widened(left), _promoted(right)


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


def _without_idle_operand(symbol: str, left: Term, right: Term) -> Term | None:
    """Leave out an integer operation that does nothing, which is dead code under rule 2.2."""
    neutral = {"+": 0, "-": 0, "*": 1}.get(symbol)
    if neutral is None:
        return None
    if right.value == neutral or (symbol == "*" and left.value == 0 and right.is_constant):
        return cast(left, INT)
    if left.value == neutral or (symbol == "*" and right.value == 0 and left.is_constant):
        return negative(right) if symbol == "-" else cast(right, INT)
    return None


def _infix(symbol: str, rank: Rank, left: Term, right: Term) -> Term:
    # C ranks the bit operators otherwise than Python does, so their operands get brackets.
    left_rank, right_rank = (Rank.UNARY, Rank.UNARY) if rank == Rank.BITS else (rank, rank + 1)
    text = f"{left.at_least(left_rank)} {symbol} {right.at_least(right_rank)}"
    return Term(text, INT if is_integer(left.layout) else left.layout, rank)


def arithmetic(operator: ast.operator, left: Term, right: Term) -> Term:
    kind = type(operator)
    if not (is_number(left.layout) and is_number(right.layout)):
        raise TypeError(f"no such operator for {describe(left.layout)}, {describe(right.layout)}")
    if kind is ast.Pow:
        return _power(left, right)
    integers = is_integer(left.layout) and is_integer(right.layout)
    if integers and kind in INTEGER_HELPERS:
        return call(INTEGER_HELPERS[kind], [_promoted(left), _promoted(right)], INT)
    if kind not in INFIX or (INFIX[kind][1] == Rank.BITS and not integers):
        raise TypeError("this operator needs integers")
    symbol, rank = INFIX[kind]
    if not integers or kind is ast.Div:
        real = SINGLE if left.layout == SINGLE else FLOAT
        return _infix(symbol, rank, convert(left, real), convert(right, real))
    if shorter := _without_idle_operand(symbol, left, right):
        return shorter
    left, right = _balanced(left, right)
    term = _infix(symbol, rank, left, right)
    bound = _narrow_bound(operator, left, right)
    if bound is None:
        return term
    wide = _infix(symbol, rank, *_in_64_bits(left, right))
    if bound > INT32_LIMIT:
        return wide
    return replace(term, bound=bound, wide=wide, is_constant=left.is_constant and right.is_constant)


def negative(term: Term) -> Term:
    if not is_number(term.layout):
        raise TypeError(f"{describe(term.layout)} cannot be negated")
    term = _signed(term)
    text, layout = f"-{term.at_least(Rank.ATOM)}", INT if is_integer(term.layout) else term.layout
    wide = term.wide and negative(term.wide)
    return Term(text, layout, Rank.UNARY, term.bound, wide=wide, is_constant=term.is_constant)


def choice(test: Term, yes: Term, no: Term) -> Term:
    def spell(yes: Term, no: Term, layout: Layout | None) -> Term:
        text = f"{test.at_least(Rank.COMPARISON)} ? {yes.at_least(Rank.OR)} : {no.text}"
        return Term(text, layout, Rank.CHOICE)

    if not (is_integer(yes.layout) and is_integer(no.layout)):
        if yes.layout != no.layout or yes.layout is None or is_reference(yes.layout):
            raise TypeError("both sides of a conditional expression must be values of one type")
        return spell(yes, no, yes.layout)
    yes, no = _balanced(yes, no)
    if yes.bound is None or no.bound is None:
        return spell(yes, no, INT)
    wide = spell(*_in_64_bits(yes, no), INT)
    if yes.layout != no.layout or yes.layout == INT:
        return wide
    # Two members of one enum keep its type.
    return replace(spell(yes, no, yes.layout), bound=max(yes.bound, no.bound), wide=wide)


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
    if not both_bool:
        left, right = _balanced(left, right)
    floor = Rank.ATOM if both_bool else Rank.SUM
    return Term(f"{left.at_least(floor)} {symbol} {right.at_least(floor)}", BOOL, Rank.COMPARISON)
