"""Runs the flight code over recorded logs."""

import itertools
from collections.abc import Callable, Iterator

from onboard.config import SENSOR_LINK, Config
from onboard.core import Core, Output
from onboard.earth_orientation import orientation_at
from onboard.flight.models.frames import Orientation
from onboard.flight.models.timescales import DAY_NS
from onboard.packets import MARKER

from .formats import recording
from .formats.measurements import merged
from .formats.source import Source
from .formats.table import Hints, Table

READ_BYTES = 32_768

Log = Table | recording.Recording | Source


def _recognise(source: Source, hints: Hints) -> Log:
    if recording.is_recording(source):
        return recording.Recording(source)
    return source if MARKER in source.head else Table(source, hints)


class Replay:
    """Tables that are given together are merged by time. Other logs are played in turn."""

    def __init__(
        self, sources: list[Source], hints: Hints, configure: Callable[[Config], Config]
    ) -> None:
        """`configure` gets the default settings or, for a recording, those that it ran with."""
        self._logs = [_recognise(source, hints) for source in sources]
        self._recorded: dict[int, Orientation] = {}
        recordings = [log for log in self._logs if isinstance(log, recording.Recording)]
        self.core = Core(
            configure(recordings[0].config if recordings else Config()),
            real_time=bool(recordings),
            orientation=self._orientation,
        )

    @property
    def empty_rows(self) -> int:
        return sum(log.empty_rows for log in self._logs if isinstance(log, Table))

    def _orientation(self, time_ns: int) -> Orientation:
        """The IERS revises its tables, so a recording brings the values that it ran with."""
        return self._recorded.get(time_ns // DAY_NS) or orientation_at(time_ns)

    def _play_recording(self, log: recording.Recording) -> Iterator[Output]:
        for entry in log.entries():
            match entry:
                case recording.Checkpoint():
                    self.core.restore(entry.data)
                case recording.Command():
                    self.core.command(entry.frame)
                case Orientation():
                    self._recorded[entry.epoch_ns // DAY_NS] = entry
                case recording.Chunk():
                    yield from self.core.receive(entry.link, entry.data, entry.host_ns)

    def outputs(self) -> Iterator[Output]:
        for _, group in itertools.groupby(self._logs, type):
            logs = list(group)
            if tables := [log for log in logs if isinstance(log, Table)]:
                for measurements in merged(tables):
                    yield from self.core.submit(measurements)
            for log in logs:
                if isinstance(log, recording.Recording):
                    yield from self._play_recording(log)
                while isinstance(log, Source) and (data := log.read(READ_BYTES)):
                    yield from self.core.receive(SENSOR_LINK, data)
        yield from self.core.flush()
