"""Reads a table of times and numbers, in pieces of bounded size."""

import csv
import itertools
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from onboard.errors import EpinavError
from onboard.flight.models.timescales import LATEST_NS, WEEK_NS, WEEK_ROLLOVER, unroll_week
from onboard.gps_time import Scale, nanoseconds, parse_time

from ..ephemeris import Floats, Times
from .columns import AZ_EL, POSITION, RA_DEC, Column, columns_of, known_count
from .numbers import decimal_mark, read_number
from .plain_rows import PlainRows
from .source import Source

PIECE_ROWS = 2048
# The header, and the spelling of numbers, are looked for in this many lines.
SAMPLE_LINES = 200
LONGEST_HEADER = 8192
DELIMITERS = ",;\t| "
MEASURED = (*POSITION, *RA_DEC, *AZ_EL, "range", "range_rate")
TIME_QUANTITIES = ("time_gps", "time_utc", "gps_week", "tow")

log = logging.getLogger("epinav")


@dataclass(frozen=True)
class Hints:
    """What the user says of a file that does not say it itself."""

    columns: tuple[str, ...] = ()
    gps_week: int | None = None
    satellite: str | None = None


class Piece(NamedTuple):
    time_ns: Times
    # By quantity, in SI units. A blank is NaN.
    values: dict[str, Floats]

    def vectors(self, quantities: tuple[str, ...]) -> Floats:
        return np.column_stack([self.values[quantity] for quantity in quantities])


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        return next(csv.reader([line.strip("\r\n")], delimiter=delimiter, skipinitialspace=True))
    return line.split() if delimiter == " " else line.split(delimiter)


def _is_remark(line: str) -> bool:
    return line.lstrip().startswith(("#", "//")) or not line.strip(DELIMITERS + '"\n\x1a\x00')


class Table:
    def __init__(self, source: Source, hints: Hints) -> None:
        self.source = source
        # Rows that stand for the lack of a measurement: blanks, or zeros.
        self.empty_rows = 0
        self._first_week = self._week = hints.gps_week
        self._last_tow_ns: int | None = None
        lines = source.lines()
        sample = list(itertools.islice(lines, SAMPLE_LINES))
        self._line, self._delimiter, names = self._find_names(sample, hints.columns)
        self._width = len(names)
        try:
            self.columns = columns_of(names)
        except EpinavError as error:
            raise source.error(error, self._line) from None
        self._numeric = {q: c for q, c in self.columns.items() if q not in TIME_QUANTITIES}
        rows = [_cells(line, self._delimiter) for line in sample[self._line :]]
        places = [c.place for q, c in self.columns.items() if not q.startswith("time_")]
        self._mark = decimal_mark(
            (row[place] for row in rows for place in places if place < len(row)), self._delimiter
        )
        self._lines = itertools.chain(sample[self._line :], lines)
        self._needed = 1 + max(column.place for column in self.columns.values())
        self._measured = [i for i, quantity in enumerate(self._numeric) if quantity in MEASURED]
        self._scale: Scale = "gps" if "time_gps" in self.columns else "utc"
        self._time_column = self.columns.get(f"time_{self._scale}")
        self._plain: PlainRows | None = None
        if self._time_column and self._measured and self._mark == "." and self._delimiter != " ":
            numeric = [column.place for column in self._numeric.values()]
            self._plain = PlainRows(
                self._delimiter, self._width, self._time_column.place, self._scale, numeric
            )

    def _find_names(self, sample: list[str], given: tuple[str, ...]) -> tuple[int, str, list[str]]:
        """How many lines come before the rows, the delimiter, and the columns' names."""
        splits = (
            (number, delimiter, _cells(line, delimiter))
            for number, line in enumerate(sample, 1)
            if len(line) < LONGEST_HEADER and sum(map(str.isalpha, line)) > 2
            for delimiter in DELIMITERS
        )
        # A title may have some of the names in it, but the header has the most.
        number, delimiter, names = max(splits, key=lambda s: known_count(s[2]), default=(0, "", []))
        if known_count(names) >= (3 if given or len(names) > 2 else 2):
            return number, delimiter, list(given or names)
        if not given:
            raise self.source.error(
                "is not a log that epinav reads. A table needs a header such as "
                "time_gps,x_m,y_m,z_m, or --columns to name its columns"
            )
        for number, line in enumerate(sample):
            # The comma comes last, since it may be a decimal mark.
            for delimiter in ";\t|, ":
                cells = [cell for cell in _cells(line, delimiter) if cell.strip()]
                numbers = sum(cell.strip(" +-.")[:1].isdigit() for cell in cells)
                if (
                    len(cells) == len(given)
                    and numbers >= min(len(given), 3)
                    and not _is_remark(line)
                ):
                    return number, delimiter, list(given)
        raise self.source.error(f"no row has the {len(given)} columns that --columns names")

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

    def _week_of(self, cells: list[str], tow_ns: int) -> int:
        if "gps_week" in self.columns:
            week = int(self._number(cells, self.columns["gps_week"]))
            if week >= WEEK_ROLLOVER:
                return week
            if self._week is None:
                raise EpinavError(
                    f"week {week} may have rolled over; give one near it in --gps-week"
                )
            return unroll_week(week, self._week)
        if self._week is None or self._first_week is None:
            raise EpinavError("the table has seconds of the week but no week; give --gps-week")
        if self._last_tow_ns is not None:
            turns = round((self._last_tow_ns - tow_ns) / WEEK_NS)
            self._week = max(self._week + max(-1, min(turns, 1)), self._first_week)
        self._last_tow_ns = tow_ns
        return self._week

    def _time_ns(self, cells: list[str]) -> int:
        if self._time_column:
            return parse_time(cells[self._time_column.place], self._scale)
        try:
            tow_ns = nanoseconds(self._number(cells, self.columns["tow"]))
            return self._week_of(cells, tow_ns) * WEEK_NS + tow_ns
        except EpinavError:
            raise
        except (ValueError, OverflowError):
            # NaN and infinity are no time: the navigator counts the row as invalid.
            return 0

    def _row(self, line: str) -> tuple[int, list[float]] | None:
        cells = _cells(line, self._delimiter)
        if len(cells) < self._needed or any(cell.strip() for cell in cells[self._width :]):
            raise EpinavError(
                f"the row has {len(cells)} cells, and the table {self._width} columns"
            )
        numbers = self._numbers(cells)
        if self._measured and not any(abs(numbers[index]) > 0.0 for index in self._measured):
            self.empty_rows += 1
            return None
        return max(0, min(self._time_ns(cells), LATEST_NS + 1)), numbers

    def _rows(self, lines: list[str]) -> Iterator[tuple[int, list[float]]]:
        for number, line in enumerate(lines, self._line + 1):
            if _is_remark(line):
                continue
            try:
                if row := self._row(line):
                    yield row
            except (EpinavError, csv.Error) as error:
                if not line.endswith("\n") and line.count(self._delimiter) < self._needed - 1:
                    log.warning("%s", self.source.error("the last row is cut short", number))
                elif known_count(line.split(self._delimiter)) < len(self.columns):
                    raise self.source.error(error, number) from None

    def _read(self, lines: list[str]) -> tuple[Times, Floats]:
        plain = self._plain.read(lines) if self._plain else None
        if plain and plain[1][:, self._measured].any(axis=1).all():
            return plain[0], plain[1] * [column.scale for column in self._numeric.values()]
        rows = list(self._rows(lines))
        return np.array([row[0] for row in rows], np.int64), np.array([row[1] for row in rows])

    def pieces(self) -> Iterator[Piece]:
        while lines := list(itertools.islice(self._lines, PIECE_ROWS)):
            time_ns, numbers = self._read(lines)
            self._line += len(lines)
            if len(time_ns):
                yield Piece(time_ns, dict(zip(self._numeric, numbers.T, strict=True)))
