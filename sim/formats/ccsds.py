"""CCSDS navigation messages, in key-value notation or in XML, as segments of keywords and rows."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.parsers import expat

from onboard.errors import EpinavError
from onboard.flight.models.timescales import is_plausible

from .source import Source
from .time_systems import TIME_SYSTEMS, time_in

OPENING = re.compile(r"CCSDS_([A-Z]{3})_VERS")
# The elements of XML that hold one row.
ROW_ELEMENTS = ("observation", "stateVector")


class Row(NamedTuple):
    line: int
    # A TDM's keyword. An OEM's rows have none.
    key: str
    # The epoch, and then the numbers.
    cells: list[str]


@dataclass
class Segment:
    source: Source
    line: int
    metadata: dict[str, tuple[int, str]] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)

    def get(self, key: str, default: str = "") -> str:
        return self.metadata.get(key, (0, default))[1]

    def error(self, key: str, cause: str) -> EpinavError:
        line, value = self.metadata.get(key, (self.line, None))
        said = f"{key} is missing" if value is None else f"{key} = {value[:60]}"
        return self.source.error(f"{said}: {cause}", line)

    def choice(self, key: str, choices: Collection[str], default: str = "") -> str:
        value = self.get(key, default).upper()
        if value not in choices:
            raise self.error(key, f"epinav reads {', '.join(choices)}")
        return value

    def number(self, key: str) -> float:
        """Zero where it is missing."""
        try:
            return _finite(self.get(key, "0"))
        except ValueError:
            raise self.error(key, "is not a number") from None

    def read(self, row: Row, counts: Collection[int]) -> tuple[int, list[float]]:
        """A row's time, and its numbers."""
        system = self.choice("TIME_SYSTEM", TIME_SYSTEMS)
        try:
            if len(row.cells) - 1 not in counts:
                raise EpinavError(f"a row holds a time and {min(counts)} number(s)")
            time_ns = time_in(system, row.cells[0])
            if not is_plausible(time_ns):
                raise EpinavError(f"{row.cells[0]} is outside the years 1981 to 2099")
            return time_ns, [_finite(cell) for cell in row.cells[1:]]
        except ValueError as error:
            raise self.source.error(error, row.line) from None


def _finite(text: str) -> float:
    try:
        number = float(text.upper().replace("D", "E"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise EpinavError(f"{text[:40]!r} is not a number")
    return number


def message_type(source: Source) -> str | None:
    """Such as OEM or TDM."""
    opening = OPENING.search(source.head_text().upper())
    return opening[1] if opening else None


def _from_lines(source: Source) -> Iterator[Segment]:
    segment, section = None, ""
    for number, line in enumerate(source.lines(), 1):
        # A unit may follow a value, in brackets.
        text = re.sub(r"\s*\[[^][]*\]$", "", line.strip(" \t\r\n\x1a\x00"))
        key, equals, value = (part.strip() for part in text.partition("="))
        key = key.upper()
        if not text or key.startswith("COMMENT"):
            continue
        if key == "META_START":
            if segment:
                yield segment
            segment, section = Segment(source, number), "metadata"
        elif key in ("META_STOP", "DATA_START", "COVARIANCE_STOP"):
            section = "data"
        elif key in ("DATA_STOP", "COVARIANCE_START") or key.endswith("_VERS"):
            section = ""
        elif segment and section == "metadata":
            segment.metadata[key] = (number, value)
        elif segment and section == "data":
            cells = (value if equals else text).split()
            segment.rows.append(Row(number, key if equals else "", cells))
    if segment:
        yield segment


class _XmlReader:
    def __init__(self, source: Source) -> None:
        self.segments: list[Segment] = []
        self._source = source
        self._path: list[str] = []
        self._text = ""
        self._fields: dict[str, str] = {}
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._open
        self._parser.EndElementHandler = self._close
        self._parser.CharacterDataHandler = self._add_text
        self._parser.EntityDeclHandler = self._refuse_entity

    def _refuse_entity(self, *_: object) -> None:
        raise self._source.error("XML entities are not read", self._parser.CurrentLineNumber)

    def _add_text(self, text: str) -> None:
        self._text += text

    def _open(self, name: str, _attributes: object) -> None:
        self._path.append(name.rpartition(":")[2])
        self._text = ""
        if self._path[-1] == "segment":
            self.segments.append(Segment(self._source, self._parser.CurrentLineNumber))

    def _close(self, _name: str) -> None:
        name, line = self._path.pop(), self._parser.CurrentLineNumber
        if "segment" not in self._path or name == "COMMENT":
            return
        if self._path[-1] == "metadata":
            self.segments[-1].metadata[name] = (line, self._text.strip())
        elif self._path[-1] in ROW_ELEMENTS:
            self._fields[name] = self._text.strip()
        elif name in ROW_ELEMENTS:
            epoch = self._fields.pop("EPOCH", "")
            key = next(iter(self._fields), "") if name == "observation" else ""
            self.segments[-1].rows.append(Row(line, key, [epoch, *self._fields.values()]))
            self._fields = {}

    def read(self) -> list[Segment]:
        try:
            for text in self._source.texts():
                self._parser.Parse(text)
            self._parser.Parse("", True)
        except expat.ExpatError as error:
            cause = f"is not valid XML: {expat.ErrorString(error.code)}"
            raise self._source.error(cause, error.lineno) from None
        return self.segments


def read_segments(source: Source) -> list[Segment]:
    """Those that have rows."""
    source.limit_size()
    is_xml = source.head_text().lstrip().startswith("<")
    segments = _XmlReader(source).read() if is_xml else _from_lines(source)
    filled = [segment for segment in segments if segment.rows]
    if not filled:
        raise source.error("holds no data")
    return filled
