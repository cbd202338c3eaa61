"""Tells what kind of log a file is."""

from collections.abc import Iterator

from onboard.core import Records
from onboard.packets import MARKER

from . import ccsds, recording, tdm, tle
from .ephemerides import is_ephemeris_file
from .measurements import measurements_of
from .source import Source
from .table import Hints, Table

# Measurements in pieces, a live run's recording, or the bytes of a link.
Log = Iterator[Records] | recording.Recording | Source


class LogReader:
    """Opens the logs of one run. They share the numbers of their stations."""

    def __init__(self, hints: Hints) -> None:
        self._hints = hints
        self._stations: list[str] = []
        self._tables: list[Table] = []

    @property
    def empty_rows(self) -> int:
        return sum(table.empty_rows for table in self._tables)

    def open(self, source: Source) -> Log:
        if recording.is_recording(source):
            return recording.Recording(source)
        if MARKER in source.head:
            return source
        if ccsds.message_type(source) == "TDM":
            return iter([tdm.read_tdm(source, self._hints.satellite, self._stations)])
        if is_ephemeris_file(source) or tle.is_tle(source):
            raise source.error("holds an orbit, not measurements; it can be given as --initial")
        self._tables.append(Table(source, self._hints))
        return measurements_of(self._tables[-1])
