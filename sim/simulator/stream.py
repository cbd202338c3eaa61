"""A simulation as a target receives it: packets, each at its time."""

import heapq
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

from onboard.earth_orientation import orientation_command
from onboard.flight.models.timescales import DAY_NS
from onboard.messages import Command, Time
from onboard.packets import encode

from .simulation import Simulation


class Delivery(NamedTuple):
    time_ns: int
    data: bytes
    # A time packet, which the target answers.
    is_tick: bool = False


def _commands(simulation: Simulation) -> Iterator[Delivery]:
    """What the ground would send: each day's Earth orientation, and the prior."""
    first_ns, last_ns = simulation.tick_ns[[0, -1]].tolist()
    days_ns = range(first_ns - first_ns % DAY_NS, last_ns + 1, DAY_NS)
    commands: list[tuple[int, Command]] = [
        (day_ns, orientation_command(day_ns)) for day_ns in days_ns
    ]
    if simulation.prior:
        commands.insert(1, (first_ns, simulation.prior))
    for count, (time_ns, command) in enumerate(commands):
        yield Delivery(max(time_ns, first_ns), encode(command, count))


def deliveries(simulation: Simulation, *, hold: bool) -> Iterator[Delivery]:
    """At one instant, commands come first and the time packet last."""
    sensors = (
        Delivery(message.time_gps_ns, encode(message, count))
        for count, message in enumerate(simulation.measurements())
    )
    ticks = (
        Delivery(time_ns, encode(Time(time_ns, hold), count), is_tick=True)
        for count, time_ns in enumerate(simulation.tick_ns.tolist())
    )
    return heapq.merge(_commands(simulation), sensors, ticks, key=attrgetter("time_ns"))
