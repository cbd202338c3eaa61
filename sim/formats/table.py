"""A table of times and numbers is read in pieces of bounded size."""

import csv
import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from onboard.errors import EpinavError
from onboard.flight.models.timescales import LATEST_NS

from ..orbits import frames
from ..orbits.ephemeris import Floats, Times
from .columns import (
    GEODETIC,
    MEASURED,
    POSITION,
    TIMES,
    Column,
    columns_of,
    is_vague_height,
    known_count,
)
from .foreign import describe_text
from .header import cells_of, find_header, is_remark
from .numbers import decimal_mark, is_cut_short, read_number
from .plain_rows import PlainRows
from .source import Source
from .table_times import UnixTimes, WeekTimes, WrittenTimes

PIECE_ROWS = 2048
PIECE_CHARACTERS = 2_000_000
LINES_AT_ONCE = 32
# The header, and the spelling of numbers, are looked for in this many lines.
SAMPLE_LINES = 200
INERTIAL = re.compile(r"\b(GCR[FS]|ICRF|J2000|EME2000|TEME|ECI|[Ii]nertial)\b")
WHOLE_MINUTE = re.compile(r"(?<![\d:+-])\d\d?:\d\d(?![\d:])")


@dataclass(frozen=True)
class Hints:
    """Hints are what the user says of a file that does not say it itself."""

    columns: tuple[str, ...] = ()
    gps_week: int | None = None
    satellite: str | None = None


class Piece(NamedTuple):
    time_ns: Times
    # The values are by quantity, in SI units. A blank is NaN.
    values: dict[str, Floats]

    def vectors(self, quantities: tuple[str, ...]) -> Floats:
        return np.column_stack([self.values[quantity] for quantity in quantities])


def _squeezed(line: str) -> str:
    return "".join(line.split()).lstrip("\ufeff")


def _layout(columns: dict[str, Column]) -> dict[str, tuple[int, float]]:
    return {quantity: (column.place, column.scale) for quantity, column in columns.items()}


class Table:
    def __init__(self, source: Source, hints: Hints) -> None:
        if description := describe_text(source.head_text()):
            raise source.error(description)
        self.source = source
        # This counts the rows of blanks or zeros, which stand for the lack of a measurement.
        self.empty_rows = 0
        lines = source.lines()
        sample = list(itertools.islice(lines, SAMPLE_LINES))
        self._line, self._delimiter, names = find_header(source, sample, hints.columns)
        self._titles, self._sample = sample[: self._line], sample[self._line :]
        self._lines = itertools.chain(self._sample, lines)
        self._width = len(names)
        rows = [cells_of(line, self._delimiter) for line in self._sample if not is_remark(line)]
        with source.at_line(self._line):
            self._columns = columns_of(names)
            self._mark = self._decimal_mark(rows)
            self._times = self._time_reader(hints, rows)
        self._numeric = {q: c for q, c in self._columns.items() if q not in TIMES}
        # Its pieces hold these quantities.
        self.quantities = {*self._numeric, *(POSITION if "lat" in self._numeric else ())}
        self._needed = 1 + max(c.place for q, c in self._columns.items() if q != "date")
        self._measured = [i for i, q in enumerate(self._numeric) if q in (*MEASURED, *GEODETIC)]
        self._plain = self._plain_reader()
        self._check_likely_mistakes(rows)

    def _decimal_mark(self, rows: list[list[str]]) -> str:
        places = [c.place for q, c in self._columns.items() if not q.startswith(("time", "date"))]
        cells = (row[place] for row in rows for place in places if place < len(row))
        return decimal_mark(cells, self._delimiter)

    def _time_reader(
        self, hints: Hints, rows: list[list[str]]
    ) -> WrittenTimes | UnixTimes | WeekTimes:
        if self._columns.keys() & {"time_gps", "time_utc", "time"}:
            return WrittenTimes(self._columns, rows[0] if rows else [], self._all_rows)
        if "unix" in self._columns:
            return UnixTimes(self._columns["unix"], self._mark)
        return WeekTimes(self._columns, hints.gps_week, self._number)

    def _plain_reader(self) -> PlainRows | None:
        times = self._times
        if not isinstance(times, WrittenTimes) or times.is_scale_in_cells:
            return None
        if not self._measured or self._mark != "." or self._delimiter == " ":
            return None
        places = [column.place for column in self._numeric.values()]
        return PlainRows(self._delimiter, self._width, times.column.place, times.scale, places)

    def _check_likely_mistakes(self, rows: list[list[str]]) -> None:
        """Name what the first lines show to be likely wrong, though it can be read."""
        if is_vague_height(self._columns):
            self.source.warn(
                f"{self._columns['height'].name} is taken to be above the ellipsoid. If it is, "
                "name it height_m; if it is above sea level, add a column undulation_m"
            )
        frame = INERTIAL.search("".join(self._titles + self._sample[:1]))
        if frame and "x" in self._columns and "is_gcrf" not in self._columns:
            self.source.warn(f"it speaks of {frame[0]}, but its states are read as Earth-fixed")
        if isinstance(self._times, WrittenTimes) and "x" in self.quantities:
            place = self._times.column.place
            times = ["".join(row[place : place + 1]) for row in rows]
            is_coarse = all(map(WHOLE_MINUTE.search, times)) and "source" not in self._columns
            if is_coarse and len(set(times)) <= len({tuple(row) for row in rows}) / 2 > 0:
                cause = "rows share a minute and have no seconds; a spreadsheet may have cut them"
                raise self.source.error(cause, self._line + 1)

    def _all_rows(self) -> Iterator[list[str]]:
        """Yield the rows for a look ahead. A pipe gives only its first ones."""
        yield from (cells_of(line, self._delimiter) for line in self._sample)
        if self.source.size:
            with Source(self.source.path) as again:
                yield from (cells_of(line, self._delimiter) for line in again.lines())

    def _number(self, cells: list[str], column: Column) -> float:
        try:
            return column.scale * read_number(cells[column.place], self._mark)
        except ValueError:
            cell = cells[column.place].strip()[:40]
            raise EpinavError(f"{column.name}: {cell!r} is not a number") from None

    def _numbers(self, cells: list[str]) -> list[float]:
        if self._mark == ".":
            try:
                return [c.scale * float(cells[c.place]) for c in self._numeric.values()]
            except ValueError:
                pass
        return [self._number(cells, column) for column in self._numeric.values()]

    def _row(self, line: str) -> tuple[int, list[float]] | None:
        cells = cells_of(line, self._delimiter)
        if len(cells) < self._needed or any(cell.strip() for cell in cells[self._width :]):
            raise EpinavError(
                f"the row has {len(cells)} cells, and the table {self._width} columns"
            )
        numbers = self._numbers(cells)
        if self._measured and not any(abs(numbers[index]) > 0.0 for index in self._measured):
            self.empty_rows += 1
            return None
        return max(0, min(self._times.time_ns(cells), LATEST_NS + 1)), numbers

    def _is_header_again(self, line: str, number: int) -> bool:
        """Say whether a row repeats the titles. Tables joined end to end must agree in them."""
        if _squeezed(line) in map(_squeezed, self._titles):
            return True
        names = line.split(self._delimiter)
        if known_count(names) < len(self._columns):
            return False
        try:
            if _layout(columns_of(names)) == _layout(self._columns):
                return True
        except EpinavError:
            pass
        raise self.source.error("a second header has other columns or units", number)

    def _rows(self, lines: list[str]) -> Iterator[tuple[int, list[float]]]:
        for number, line in enumerate(lines, self._line + 1):
            if is_remark(line):
                continue
            if not line.endswith("\n") and self._is_cut_short(line):
                self.source.warn("the last row is cut short", number)
                continue
            try:
                if row := self._row(line):
                    yield row
            except (EpinavError, csv.Error) as error:
                if not self._is_header_again(line, number):
                    raise self.source.error(error, number) from None

    def _is_cut_short(self, line: str) -> bool:
        if len(cells_of(line, self._delimiter)) < self._needed:
            return True
        earlier = (row for row in self._sample if row.endswith("\n") and not is_remark(row))
        return self._needed == self._width and is_cut_short(line, earlier)

    def _read(self, lines: list[str]) -> tuple[Times, Floats]:
        plain = self._plain.read(lines) if self._plain else None
        if plain and plain[1][:, self._measured].any(axis=1).all():
            return plain[0], plain[1] * [column.scale for column in self._numeric.values()]
        rows = list(self._rows(lines))
        return np.array([row[0] for row in rows], np.int64), np.array([row[1] for row in rows])

    def _positions(self, values: dict[str, Floats]) -> dict[str, Floats]:
        latitude, longitude, height = (values[quantity] for quantity in GEODETIC)
        if (np.abs(latitude) > math.pi / 2 + 1e-9).any() or (np.abs(longitude) > 7.0).any():
            raise self.source.error("a latitude is over 90 degrees, or a longitude over 360")
        with np.errstate(all="ignore"):
            position = frames.geodetic_to_itrf(
                latitude, longitude, height + values.get("undulation", 0.0)
            )
        # A row with a blank is counted as impossible, and not as empty.
        position[np.isnan(position)] = math.inf
        return dict(zip(POSITION, position.T, strict=True))

    def _next_lines(self) -> list[str]:
        lines: list[str] = []
        size = 0
        while len(lines) < PIECE_ROWS and size <= PIECE_CHARACTERS:
            if not (more := list(itertools.islice(self._lines, LINES_AT_ONCE))):
                break
            lines += more
            size += sum(map(len, more))
        return lines

    def pieces(self) -> Iterator[Piece]:
        while lines := self._next_lines():
            time_ns, numbers = self._read(lines)
            self._line += len(lines)
            if len(time_ns):
                values = dict(zip(self._numeric, numbers.T, strict=True))
                yield Piece(
                    time_ns, values | self._positions(values) if "lat" in values else values
                )
