"""What Python's names, types and values are called in C."""

import enum
import math
import re
from types import FunctionType
from typing import Any

from ...flight.subset import single
from ..layout import FLOAT, SINGLE, Layout, Scalar, Sequence, Struct, is_reference
from ..program import short_name

UNSHARED = "EPINAV_UNSHARED"
INT32_LIMIT = 2**31 - 1
# The public header's epinav_Navigator is storage, which hides this struct.
TYPE_NAMES = {"Navigator": "epinav_Core"}
OPERATOR_NAMES = {"__add__": "add", "__sub__": "sub", "__rmul__": "scale", "__matmul__": "times"}

# The keywords of C and C++, and the library names that the generated code uses.
RESERVED = re.compile(
    "auto|bool|case|char|const|default|do|double|enum|extern|false|float|goto|inline|int|long"
    "|register|restrict|short|signed|sizeof|static|struct|switch|true|typedef|union|unsigned"
    "|void|volatile|a?(sin|cos|tan)|atan2|exp|log|sqrtf?|pow|fabs|floor|isfinite|memset|u?int.*_t"
    "|catch|delete|explicit|export|friend|mutable|namespace|new|operator|private|protected|public"
    "|template|this|throw|typename|using|virtual|xor"
)


def local_name(name: str) -> str:
    return f"{name}_" if RESERVED.fullmatch(name) else name


def function_name(function: FunctionType) -> str:
    if function.__name__ in OPERATOR_NAMES:
        owner = function.__qualname__.split(".")[0].lower()
        return f"epinav_{owner}_{OPERATOR_NAMES[function.__name__]}"
    module = short_name(function.__module__)
    return f"epinav_{module}_{function.__name__.lstrip('_')}"


def constant_name(name: str) -> str:
    return f"EPINAV_{name.lstrip('_').upper()}"


def member_name(member: enum.IntEnum) -> str:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", type(member).__name__)
    return constant_name(f"{words}_{member.name}")


def type_name(declaration: type) -> str:
    return TYPE_NAMES.get(declaration.__name__, f"epinav_{declaration.__name__}")


def base_type(layout: Layout) -> str:
    if isinstance(layout, Sequence):
        return base_type(layout.item)
    if isinstance(layout, Struct):
        return type_name(layout.declaration)
    return type_name(layout.enumeration) if layout.enumeration else layout.c_name


def lengths(layout: Layout) -> list[str]:
    return [str(layout.length), *lengths(layout.item)] if isinstance(layout, Sequence) else []


def declare_storage(layout: Layout, name: str, named_lengths: list[str] | None = None) -> str:
    brackets = "".join(f"[{length}]" for length in named_lengths or lengths(layout))
    return f"{base_type(layout)} {name}{brackets}"


def declare_variable(layout: Layout, name: str, constant: bool) -> str:
    """A parameter or a local, in which records and arrays are pointers."""
    qualifier = "const " if constant else ""
    if rows := "".join(f"[{length}]" for length in lengths(layout)[1:]):
        return f"{base_type(layout)} (*{name}){rows}"
    return f"{qualifier}{base_type(layout)} {'*' if is_reference(layout) else ''}{name}"


def initializer(layout: Layout, value: Any, *, designated: bool = False) -> str:
    if isinstance(layout, Sequence):
        items = (initializer(layout.item, value[i]) for i in range(layout.length or 0))
        return "{" + ", ".join(items) + "}"
    if isinstance(layout, Struct):
        parts = (
            (f".{local_name(name)} = " if designated else "")
            + initializer(field.layout, getattr(value, name), designated=designated)
            for name, field in layout.fields.items()
        )
        return "{" + ", ".join(parts) + "}"
    return literal(layout, value)


def literal(layout: Scalar, value: Any) -> str:
    if layout.enumeration:
        return member_name(layout.enumeration(value))
    if isinstance(value, bool):
        return str(value).lower()
    if layout in (FLOAT, SINGLE):
        if not math.isfinite(value):
            raise TypeError(f"{value} has no C literal")
        return f"{single(value)!s}f" if layout == SINGLE else repr(float(value))
    if abs(value) >= 2**63:
        raise TypeError(f"{value} does not fit in 64 bits")
    return str(value) if abs(value) <= INT32_LIMIT else f"INT64_C({value})"
