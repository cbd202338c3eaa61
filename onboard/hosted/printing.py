"""This writes rows of numbers as printf would. Python's own way costs more than the filter does."""

import math
from enum import IntEnum
from typing import NamedTuple

from ..flight.subset import Array, Bytes, bits_of

MINUS_SIGN = ord("-")
PLUS_SIGN = ord("+")
DECIMAL_POINT = ord(".")
ZERO_DIGIT = ord("0")
EXPONENT_MARK = ord("e")

# A double holds these exactly.
POWERS_OF_TEN = tuple(float(10**n) for n in range(23))
# No number takes more bytes than this, and none that is printed here is outside these sizes.
LONGEST_NUMBER = 32
LARGEST_PRINTED = 1e15
SMALLEST_PRINTED = 1e-14
UNPRINTABLE = -1


class Style(IntEnum):
    """These are printf's %s, %f and %g."""

    TEXT = 0
    FIXED = 1
    GENERAL = 2


class Cell(NamedTuple):
    style: Style
    precision: int
    # The text that follows it ends here, among all that stand between cells.
    text_end: int


def _rounded(size: float) -> int:
    """Round a positive number to the nearest, and a tie to the even one."""
    whole = int(size)
    rest = size - float(whole)
    return whole + (1 if rest > 0.5 or (rest == 0.5 and (whole & 1) == 1) else 0)


def _put_digits(text: Bytes, at: int, value: int, count: int) -> int:
    for i in range(count - 1, -1, -1):
        rest = value // 10
        text[at + i] = ZERO_DIGIT + (value - 10 * rest)
        value = rest
    return at + count


def _put_parts(text: Bytes, at: int, whole: int, fraction: int, decimals: int) -> int:
    count = 1
    for power in range(1, 17):
        if float(whole) < POWERS_OF_TEN[power]:
            break
        count += 1
    at = _put_digits(text, at, whole, count)
    if decimals == 0:
        return at
    text[at] = DECIMAL_POINT
    return _put_digits(text, at + 1, fraction, decimals)


def _put_fixed(text: Bytes, at: int, size: float, decimals: int) -> int:
    whole = int(size) if decimals > 0 else _rounded(size)
    fraction = _rounded((size - float(whole)) * POWERS_OF_TEN[decimals]) if decimals > 0 else 0
    if float(fraction) == POWERS_OF_TEN[decimals]:
        return _put_parts(text, at, whole + 1, 0, decimals)
    return _put_parts(text, at, whole, fraction, decimals)


def _put_trimmed(text: Bytes, at: int, digits: int, decimals: int) -> int:
    """Write digits of which so many are decimals, without the zeros at their end."""
    for _ in range(decimals):
        if digits % 10 != 0:
            break
        digits //= 10
        decimals -= 1
    unit = int(POWERS_OF_TEN[decimals])
    return _put_parts(text, at, digits // unit, digits % unit, decimals)


def _shifted(size: float, places: int) -> int:
    power = POWERS_OF_TEN[abs(places)]
    return _rounded(size * power if places >= 0 else size / power)


def _put_general(text: Bytes, at: int, size: float, precision: int) -> int:
    if size == 0.0:
        return _put_digits(text, at, 0, 1)
    # The binary exponent gives the decimal one, or one less.
    exponent = math.floor(float((bits_of(size) >> 52) - 1023) * 0.3010299956639812)
    digits = _shifted(size, precision - 1 - exponent)
    for _ in range(2):
        if float(digits) >= POWERS_OF_TEN[precision]:
            exponent += 1
            digits = _shifted(size, precision - 1 - exponent)
    if -4 <= exponent < precision:
        return _put_trimmed(text, at, digits, precision - 1 - exponent)
    at = _put_trimmed(text, at, digits, precision - 1)
    text[at] = EXPONENT_MARK
    text[at + 1] = MINUS_SIGN if exponent < 0 else PLUS_SIGN
    return _put_digits(text, at + 2, abs(exponent), 2)


def _put_number(text: Bytes, at: int, value: float, cell: Cell) -> int:
    size = abs(value)
    is_tiny = cell.style == Style.GENERAL and 0.0 < size < SMALLEST_PRINTED
    if is_tiny or not size < LARGEST_PRINTED:
        return UNPRINTABLE
    if bits_of(value) < 0:
        text[at] = MINUS_SIGN
        at += 1
    if cell.style == Style.FIXED:
        return _put_fixed(text, at, size, cell.precision)
    return _put_general(text, at, size, cell.precision)


def print_rows(
    cells: Array[Cell],
    cell_count: int,
    between: Bytes,
    labels: Bytes,
    label_size: int,
    numbers: Array[float],
    row_count: int,
    text: Bytes,
) -> int:
    """Return the size of the text, or UNPRINTABLE. Each row has a label, and then its numbers.

    The first cell is empty, so that a row can begin with text.
    """
    at = 0
    taken = 0
    for row in range(row_count):
        for i in range(cell_count):
            if i > 0 and cells[i].style == Style.TEXT:
                for j in range(label_size):
                    text[at + j] = labels[row * label_size + j]
                at += label_size
            elif i > 0:
                at = _put_number(text, at, numbers[taken], cells[i])
                taken += 1
            if at == UNPRINTABLE:
                return UNPRINTABLE
            for j in range(cells[i - 1].text_end if i > 0 else 0, cells[i].text_end):
                text[at] = between[j]
                at += 1
    return at
