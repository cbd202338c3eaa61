"""This module puts the measurements of logs in time order."""

import heapq
import itertools
from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from onboard.drivers.core import MEASUREMENT, Records, picked, vectors
from onboard.flight.registry import Kind

from ..formats.spool import Spool
from ..formats.table import PIECE_ROWS
from ..orbits.ephemeris import Mask

# Fewer times than this in a row are late or wrongly dated measurements, and not a block.
BLOCK_TIMES = 3
# This many rows are sorted at once, and this many of each such run are held while they merge.
RUN_ROWS = 65_536
MERGE_ROWS = 64
# A second log's copy of a fix comes within this many rows of it.
COPY_ROWS = 256


class Step(NamedTuple):
    from_ns: int
    to_ns: int


def is_fix(records: Records) -> Mask:
    return np.asarray(records["kind"] <= Kind.POSITION_VELOCITY)


def is_direction(records: Records) -> Mask:
    return np.isin(records["kind"], (Kind.RA_DEC, Kind.AZ_EL))


def _flies_on(records: Records, steps: np.ndarray) -> Mask:
    """Say at which steps the satellite goes on its way, so that only the clock has stepped."""
    earlier, last, following = (vectors(records["position"][steps + n]) for n in (-2, -1, 0))
    with np.errstate(all="ignore"):
        stride = np.linalg.norm(last - earlier, axis=1)
        miss = np.linalg.norm(following - (2 * last - earlier), axis=1)
    return np.asarray(is_fix(records[steps]) & (miss < stride / 2))


class BlockWatch:
    """The watch finds a log's jump back to an earlier block, beyond what the navigator absorbs."""

    def __init__(self, latency_ns: int) -> None:
        self.step: Step | None = None
        self._latency_ns = latency_ns
        # Fixes and sightings have clocks of their own, so each has its last few rows here.
        self._tails = [np.zeros(0, MEASUREMENT)] * 2

    def _look_at(self, records: Records) -> None:
        """Examine records of which no two neighbours share a time."""
        if len(records) < 2 * BLOCK_TIMES:
            return
        windows = sliding_window_view(records["time_ns"], 2 * BLOCK_TIMES)
        before, after = windows[:, :BLOCK_TIMES], windows[:, BLOCK_TIMES:]
        back = np.flatnonzero(after[:, 0] < before[:, -1] - self._latency_ns)
        steps = back[after[back].max(axis=1) < before[back].min(axis=1)] + BLOCK_TIMES
        for step in steps[~_flies_on(records, steps)][:1]:
            self.step = Step(*records["time_ns"][step - 1 : step + 1].tolist())

    def add(self, records: Records) -> None:
        fixes = is_fix(records)
        for number, chosen in enumerate((fixes, ~fixes)):
            if self.step is None and chosen.any():
                joined = self._tails[number].tobytes() + picked(records, chosen).tobytes()
                rows = np.frombuffer(joined, MEASUREMENT)
                rows = picked(rows, np.diff(rows["time_ns"], prepend=-1) != 0)
                self._look_at(rows)
                self._tails[number] = rows[1 - 2 * BLOCK_TIMES :]


def records_in(pieces: Iterator[bytes]) -> Iterator[Records]:
    return (np.frombuffer(data, MEASUREMENT) for data in pieces)


def in_time_order(spool: Spool) -> Iterator[Records]:
    """Sort a spool of measurements in runs, and merge those. Rows of one time keep their order."""
    run_size = RUN_ROWS * MEASUREMENT.itemsize
    runs = []
    for first in range(0, spool.size, run_size):
        run = np.frombuffer(spool.read(first, run_size), MEASUREMENT)
        spool.write(first, run[np.argsort(run["time_ns"], kind="stable")].tobytes())
        pieces = spool.between(first, first + run.nbytes, MERGE_ROWS * MEASUREMENT.itemsize)
        runs.append(records_in(pieces))
    return _interleaved(runs)


def _keyed(pieces: Iterator[Records]) -> Iterator[tuple[int, np.void]]:
    """Key each row by the median of three times, so that one wild date holds nothing back."""
    for records in filter(len, pieces):
        times = np.pad(records["time_ns"], 1, mode="edge")
        keys = np.sort([times[:-2], times[1:-1], times[2:]], axis=0)[1]
        yield from zip(keys.tolist(), records, strict=True)


def _interleaved(streams: list[Iterator[Records]]) -> Iterator[Records]:
    rows = map(itemgetter(1), heapq.merge(*map(_keyed, streams), key=itemgetter(0)))
    while piece := list(itertools.islice(rows, PIECE_ROWS)):
        yield np.array(piece, MEASUREMENT)


def _with_copies_marked(pieces: Iterator[Records]) -> Iterator[Records]:
    """Give a fix that two logs hold one source, so that it is known as a repeat."""
    tail = np.zeros(0, MEASUREMENT)
    for piece in pieces:
        rows = np.concatenate([tail, piece])
        fixes = np.flatnonzero(is_fix(rows))
        places_mm = np.round(vectors(rows["position"][fixes]), 3).view(np.int64)
        keys = np.column_stack([rows["time_ns"][fixes], places_mm])
        _, firsts, groups = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        rows["source"][fixes] = rows["source"][fixes[firsts[groups.ravel()]]]
        yield rows[len(tail) :]
        tail = rows[-COPY_ROWS:]


def merged(streams: list[Iterator[Records]]) -> Iterator[Records]:
    """Merge the measurements of several logs by time. Each log's own order is kept."""
    return streams[0] if len(streams) == 1 else _with_copies_marked(_interleaved(streams))
