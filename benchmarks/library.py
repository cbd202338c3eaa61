"""The generated C, as its own Makefile builds it: on this computer and on the emulated cores."""

import os
import shutil
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from hil.links import PseudoTerminal
from hil.targets import emulator_command
from onboard import Config, encode
from onboard.codegen.project import write_files
from onboard.codegen.sources import c_sources
from tests.hil.live import started, until
from tests.support import simulated

from .commands import timed
from .rows import Row

FLIGHT_S = 6000
# The orbit is rough for this many fixes, and the epicycle's series is made anew as it improves.
STARTING_FIXES = 30


def _project(config: Config, folder: Path) -> list[object]:
    """Write the sources and the simulated fixes. Return the command that makes them."""
    write_files(c_sources(config), folder)
    for name in ("flight.h", "solutions.c", "worst_tick.c"):
        shutil.copy(Path(__file__).with_name(name), folder)
    packets = list(map(encode, simulated(FLIGHT_S, gps={"interval_s": 10}).measurements()))
    rows = ",\n".join(f"{{{','.join(map(str, packet))}}}" for packet in packets)
    table = f"static const uint8_t fixes[][{len(packets[0])}] = {{{rows}}};\n"
    (folder / "fixes.h").write_text(table)
    return ["make", "-C", folder, f"-j{os.cpu_count()}"]


def solutions(folder: Path) -> Iterator[Row]:
    for guard in (False, True):
        project = folder / f"guard-{guard}"
        timed(*_project(Config(guard=guard), project))
        sources = ("solutions.c", "libepinav.a")
        timed("cc", "-O2", "-Iinclude", *sources, "-lm", "-o", "solutions", cwd=project)
        one_us, ten_us = map(float, timed(project / "solutions")[1].split())
        name = f"10 s of flight, {'with' if guard else 'no'} guard"
        yield Row(f"{name}, 1 solution", one_us, "us")
        yield Row(f"{name}, 10 solutions", ten_us, "us", ten_us / one_us, "over that", "<= 2")


def worst_ticks(folder: Path) -> Iterator[Row]:
    """The emulator's clock counts a nanosecond for each instruction."""
    project = folder / "emulated"
    make = _project(Config(), project)
    for core, limits in (("cortex-m7", (1, 1)), ("cortex-m4", (5, 3))):
        timed(*make, core, "LOOP=worst_tick.c", f"IMAGE={core}.elf")
        millions = [1e-6 * count for count in _printed(project / f"{core}.elf", core)]
        parts = {"starting": millions[:STARTING_FIXES], "after": millions[STARTING_FIXES:]}
        for (name, part), limit in zip(parts.items(), limits, strict=True):
            yield Row(f"{core}: worst tick, {name}", max(part), "M", target=f"<= {limit}")


def _printed(image: Path, core: str) -> list[int]:
    printed = bytearray()

    def has_ended() -> bool:
        printed.extend(line.read())
        return printed.count(b"\n") >= FLIGHT_S // 10

    with closing(PseudoTerminal()) as line, started(emulator_command(image, line.name, core=core)):
        until(has_ended)
    return list(map(int, printed.split()))
