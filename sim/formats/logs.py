"""Tells what kind of log a file is."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from onboard.core import Records
from onboard.packets import MARKER

from . import ccsds, recording, tdm, tle
from .ephemerides import is_ephemeris_file
from .measurements import measurements_of
from .source import Source, encoding_of
from .table import Hints, Table

READ_BYTES = 32_768
TEXT_FRAME = re.compile(r"\$[A-Z]{3}[A-Z0-9]*,.*\*[0-9A-Fa-f]{2}|#[A-Z0-9_]{3,}A(_\d)?,[^;\n]*;")
# No text has these, and the binary protocols are full of them.
CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19]")
OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
}


class Stream(NamedTuple):
    """The bytes of a link."""

    pieces: Iterator[bytes]


Log = Iterator[Records] | recording.Recording | Stream


def is_stream(source: Source) -> bool:
    if MARKER in source.head or TEXT_FRAME.search(source.head_text()):
        return True
    return encoding_of(source.head) == "utf-8-sig" and len(CONTROL_BYTES.findall(source.head)) > 2


def _pieces(source: Source) -> Iterator[bytes]:
    """A terminal may have saved a text protocol as UTF-16."""
    if encoding_of(source.head) != "utf-8-sig" and TEXT_FRAME.search(source.head_text()):
        return (text.encode() for text in source.texts())
    return iter(lambda: source.read(READ_BYTES), b"")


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
        if other := OTHER_FORMATS.get(source.head[:4]):
            raise source.error(f"is {other}; save its table as CSV")
        if is_stream(source):
            return Stream(_pieces(source))
        if ccsds.message_type(source) == "TDM":
            return iter([tdm.read_tdm(source, self._hints.satellite, self._stations)])
        if is_ephemeris_file(source) or tle.is_tle(source):
            raise source.error("holds an orbit, not measurements; it can be given as --initial")
        self._tables.append(Table(source, self._hints))
        return measurements_of(self._tables[-1])
