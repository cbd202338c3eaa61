"""Each packet's payload is declared here once.

The ground's codec, the XTCE and the tables of docs/packets.md all follow from it.
"""

import functools
import struct
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

from ..flight.registry import Kind, Packet, Quantity
from ..flight.sensors.gnss.packets import SATELLITES_IN_PART
from ..flight.sensors.gnss.satellite_orbit import ORBIT_TERMS, Origin
from ..flight.sensors.gnss.sightlines import Use
from ..flight.sensors.gnss.signals import Signal, System
from ..flight.services.status import Status
from ..flight.state.events import Event, Severity
from ..flight.state.measurement import Observer
from ..flight.state.settings import Signals
from ..flight.state.solution import Cause, Mode
from ..flight.state.verdict import Outcome

CODES = {"u8": "B", "u16": "H", "u32": "I", "i16": "h", "i32": "i", "i64": "q", "f64": "d"}
XYZ, RTN = ("x", "y", "z"), ("r", "t", "n")


@dataclass(frozen=True)
class Field:
    """It is one big-endian number, or one for each of its parts."""

    stem: str
    type: str
    unit: str = ""
    parts: tuple[str, ...] = ()
    labels: Mapping[int, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return "_".join(filter(None, (self.stem, self.unit)))

    def numbers(self) -> list["Field"]:
        named = [replace(self, stem=f"{self.stem}_{part}", parts=()) for part in self.parts]
        return named or [self]


def numbers_of(fields: Iterable[Field]) -> list[Field]:
    return [number for each in fields for number in each.numbers()]


def _codec(fields: Iterable[Field]) -> struct.Struct:
    return struct.Struct(">" + "".join(CODES[number.type] for number in numbers_of(fields)))


@dataclass(frozen=True)
class Layout:
    packet: Packet
    title: str
    fields: tuple[Field, ...] = ()
    # Rows of these fields follow. Their count is fixed, or else the last field gives it.
    row: tuple[Field, ...] = ()
    fixed_rows: int = 0

    @functools.cached_property
    def head_codec(self) -> struct.Struct:
        return _codec(self.fields)

    @functools.cached_property
    def row_codec(self) -> struct.Struct:
        return _codec(self.row)

    def pack(self, *numbers: float, rows: Iterable[Iterable[float]] = ()) -> bytes:
        """Return the payload. Zeros fill the fixed rows that are not given."""
        tail = b"".join([self.row_codec.pack(*row) for row in rows])
        size = self.fixed_rows * self.row_codec.size
        return self.head_codec.pack(*numbers) + tail.ljust(size, b"\0")

    def unpack(self, payload: bytes) -> tuple[tuple[Any, ...], list[tuple[Any, ...]]]:
        """Return the numbers and the rows. Later versions may append fields, which are ignored."""
        head, row = self.head_codec.unpack_from(payload), self.row_codec
        count = (self.fixed_rows or head[-1]) if self.row else 0
        places = (self.head_codec.size + i * row.size for i in range(count))
        return head, [row.unpack_from(payload, at) for at in places]


def _choice(stem: str, choices: Iterable[IntEnum], first: int = 0) -> Field:
    return Field(stem, "u8", labels={choice - first: choice.name for choice in choices})


def _real(stem: str, unit: str = "", parts: Iterable[object] = ()) -> Field:
    return Field(stem, "f64", unit, tuple(map(str, parts)))


def _time(stem: str = "time") -> Field:
    return Field(f"{stem}_gps", "i64", "ns")


def _state(frame: str) -> tuple[Field, Field]:
    return _real(f"position{frame}", "m", XYZ), _real(f"velocity{frame}", "mps", XYZ)


def _signal(band: str) -> tuple[Field, ...]:
    return (
        _choice(f"{band}_signal", Signal),
        Field(f"{band}_cn0", "u8", "dbhz"),
        Field(f"{band}_flags", "u8"),
        _real(f"{band}_code", "m"),
        _real(f"{band}_carrier", "m"),
    )


SOURCE, MODE = Field("source", "u8"), _choice("mode", Mode)
SATELLITE = (_choice("system", System), Field("number", "u8"))
SIGHTING_KINDS = [kind for kind in Kind if Kind.RA_DEC <= kind < Kind.HEIGHT]
SIGMAS = (_real("sigma", "m"), _real("sigma", "mps"))
PARAMETERS = (
    _time("epoch"),
    *(_real("semi_major_axis", "m"), _real("xi"), _real("eta"), _real("inclination", "rad")),
    *(_real("node_longitude", "rad"), _real("phase", "rad"), _real("decay", "mps")),
)

SENSORS = (
    Layout(
        Packet.FIX, "Fix", (_time(), SOURCE, Field("has_velocity", "u8"), *_state("_itrf"), *SIGMAS)
    ),
    Layout(
        Packet.SIGHTING,
        "Sighting",
        (
            *(_time(), SOURCE, _choice("observer", Observer)),
            _choice("kind", SIGHTING_KINDS, Kind.RA_DEC),
            *(*_state("_of_observer"), _real("reading", parts=(1, 2)), _real("sigma")),
        ),
    ),
    Layout(Packet.TIME, "Time", (_time(), Field("hold", "u8"))),
    Layout(Packet.HEIGHT, "Height", (_time(), SOURCE, _real("height", "m"), _real("sigma", "m"))),
    Layout(
        Packet.BEARING,
        "Bearing",
        (
            *(_time(), SOURCE, _real("landmark_itrf", "m", XYZ)),
            *(_real("ra", "rad"), _real("dec", "rad"), _real("sigma", "rad")),
        ),
    ),
    Layout(
        Packet.RAW_EPOCH,
        "Part of an epoch",
        (_time("tag"), Field("part", "u8"), Field("parts", "u8"), Field("foreign", "u8")),
        row=(*SATELLITE, *_signal("first"), *_signal("second")),
        fixed_rows=SATELLITES_IN_PART,
    ),
    Layout(
        Packet.SATELLITE_ORBIT,
        "Satellite orbit",
        (
            *(*SATELLITE, _choice("origin", Origin), Field("issue", "u8"), Field("healthy", "u8")),
            *(_time("reference"), Field("reach", "i64", "ns"), _time("sent")),
            *(_real("accuracy", "m"), _real("term", parts=range(ORBIT_TERMS))),
        ),
    ),
)
COMMANDS = (
    Layout(Packet.RESET, "Reset"),
    Layout(
        Packet.PRIOR,
        "Prior",
        (
            *(_time(), Field("frame", "u8", labels={0: "ITRF", 1: "GCRF"}), *_state("")),
            _real("factor", parts=(f"{i}{j}" for i in range(1, 7) for j in range(i, 7))),
        ),
    ),
    Layout(
        Packet.LEAP_SECOND, "Leap second", (Field("mjd", "i32"), Field("gps_minus_utc", "i16", "s"))
    ),
    Layout(
        Packet.ORIENTATION,
        "Earth orientation",
        (
            *(_time("epoch"), _real("pole", "rad", "xy"), _real("ut1_minus_utc", "s")),
            *(_real("pole_rate", "radps", "xy"), _real("ut1_rate")),
        ),
    ),
    Layout(
        Packet.BURN,
        "Planned burn",
        (
            *(_time("start"), Field("duration", "i64", "ns")),
            *(_real("delta_v", "mps", RTN), _real("sigma", "mps")),
        ),
    ),
    Layout(Packet.PREDICT, "Predict", (_time(),)),
    Layout(Packet.EPICYCLE_PRIOR, "Epicycle prior", (*PARAMETERS, *SIGMAS)),
)
TELEMETRY = (
    Layout(
        Packet.SOLUTION,
        "Solution",
        (
            *(_time(), _choice("cause", Cause), MODE, *_state("_itrf"), *_state("_gcrf")),
            *(_real("sigma", "m", RTN), _real("sigma", "mps", RTN)),
            *(_real("skewness", parts=RTN), _real("kurtosis", parts=RTN)),
            *(_choice("outcome", Outcome), _choice("quantity", Quantity)),
            *(_real("gate_ratio"), _real("residual", parts=(1, 2, 3))),
        ),
    ),
    Layout(
        Packet.HEALTH,
        "Health",
        (
            *(_time(), _time("answers"), MODE, Field("worst_tick", "u32", "ns")),
            *(Field("stack", "u32", "bytes"), Field("counters", "u8")),
        ),
        row=(Field("count", "u32"),),
    ),
    Layout(
        Packet.EVENT,
        "Event",
        (
            *(_time(), _choice("event", Event), _choice("severity", Severity)),
            *(Field("occurrences", "u32"), _real("value")),
        ),
    ),
    Layout(
        Packet.ACKNOWLEDGE,
        "Acknowledgement",
        (Field("apid", "u16"), Field("sequence", "u16"), _choice("status", Status)),
    ),
    Layout(Packet.EPICYCLE, "Epicycle", PARAMETERS),
    Layout(Packet.PREDICTION, "Prediction", (_time(), *_state("_itrf"))),
    Layout(
        Packet.SATELLITES,
        "Satellites",
        (_time("tag"), _real("clock", "m"), Field("satellites", "u8")),
        row=(
            *(Field("satellite", "u8"), _choice("use", Use), _choice("signals", Signals)),
            *(Field("above_nadir", "u8", "deg"), Field("half_azimuth", "u8", "deg")),
            Field("residual", "i32", "mm"),
        ),
    ),
)
LAYOUTS: dict[int, Layout] = {each.packet: each for each in (*SENSORS, *COMMANDS, *TELEMETRY)}
