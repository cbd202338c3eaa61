"""What a configuration costs in memory, from the layout of its records and tables."""

from ..toolchain.c.library import Library
from ..toolchain.layout import struct_of


def _section(title: str, sizes: dict[str, int]) -> list[str]:
    rows = sorted(sizes.items(), key=lambda row: -row[1])
    return ["", title, *(f"{size:9}  {name}" for name, size in rows)]


def memory_report(library: Library) -> tuple[str, dict[str, int]]:
    """The report's text, and its totals."""
    program = library.program
    build = program.build
    navigator = struct_of(program.module("navigator").Navigator)
    tables = library.table_sizes
    totals = {
        "state_bytes": navigator.size,
        "table_bytes": sum(tables.values()),
        "checkpoint_bytes": program.module("services.checkpoint").CHECKPOINT_SIZE,
    }
    fields = {name: field.layout.size for name, field in navigator.fields.items()}
    lines = [
        f"Memory of the {build.filter} build with gravity to degree {build.gravity_degree}.",
        "Sizes are in bytes, where a double is aligned to 8. The library has no other variables.",
        *_section(f"RAM: epinav_Navigator, which the caller owns, {navigator.size} in all", fields),
        *_section(f"Flash: constant tables, {totals['table_bytes']} in all", tables),
        "",
        f"Non-volatile store: two checkpoints of {totals['checkpoint_bytes']}",
        "",
        "Code and stack depend on the compiler: `make cortex-m7` prints the image's size, and",
        "`make stack` bounds the stack.",
    ]
    return "\n".join(lines) + "\n", totals
