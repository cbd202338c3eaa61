"""In these episodes bits of the navigator flip, and the guard repairs them or starts cold."""

from ...config import Config
from ...flight.state.events import Event
from ...flight.state.guard_records import ROW_WORDS
from ...protocol.packets import encode
from ...toolchain.layout import struct_of
from .recorder import Episode, Recorder

ROW_BYTES = 8 * ROW_WORDS


def upsets(config: Config) -> Recorder:
    flight = Recorder(config, guarded=True)
    fields = struct_of(flight.program.module("navigator").Navigator).fields

    def damage(*parts: str, rows: int, heard: bytes = b"") -> None:
        for part in parts:
            for row in range(rows):
                # This is well inside the part, in case a target packs its structs more tightly.
                flight.upset(fields[part].offset + 200 + row * (ROW_BYTES + 8), 0x11 << row)
        flight.ask()
        flight.receive(heard)
        flight.work()
        flight.ask()

    flight.send(flight.orbit.prior())
    flight.follow()
    damage("estimate", "events", "receiver", rows=1)
    flight.upset(fields["estimate"].offset + 12, 0x40)
    flight.wait(1)
    flight.follow()
    damage("events", rows=2)
    damage("environment", rows=2)
    flight.send(flight.wait(1).fix())
    damage("estimate", rows=2, heard=encode(flight.wait(1).fix()))
    damage("guard", "estimate", rows=2)
    flight.send(flight.wait(1).fix())
    return flight


def lulls(config: Config) -> Recorder:
    """The host ticks through the end of an outlook and of a step, and past a fix that is early.

    A bit of the estimate flips before each tick, so the repairs show which ticks have checked it.
    """
    flight = Recorder(config, guarded=True, real_time=True, output_step_s=2, integration_step_s=15)
    fields = struct_of(flight.program.module("navigator").Navigator).fields
    flight.send(flight.orbit.prior())
    flight.follow()
    for second in range(26):
        if second == 22 and "fix" in config.sensors:
            flight.send(flight.orbit.after(2.5).fix())
        flight.wait(1)
        flight.upset(fields["estimate"].offset + 16, 1 << second % 8)
        flight.work()
        flight.call("event_count", Event.MEMORY_REPAIRED)
    return flight.finish()


def episodes(config: Config) -> list[Episode]:
    return [upsets, lulls] if config.guard else []
