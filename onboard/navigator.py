"""The navigator, for Python programs."""

from collections import deque
from collections.abc import Iterable

from . import messages
from .config import SENSOR_LINK, Config
from .core import Core, Output
from .errors import EpinavError
from .flight.navigation.commands import Status
from .flight.navigation.events import Event
from .flight.navigation.solution import Mode
from .packets import encode

KEPT_NOTICES = 1000


class Navigator:
    """Turns measurements into solutions. Its clock follows the data's time tags."""

    def __init__(self, config: Config | None = None) -> None:
        self._core = Core(config or Config())
        self._notices: deque[messages.Notice] = deque(maxlen=KEPT_NOTICES)

    def add(self, message: messages.Input) -> list[messages.Solution]:
        """Take a measurement, a time or a command, and return the solutions that it leads to.

        A bad measurement is counted and skipped. A command that is refused raises EpinavError.
        """
        if not isinstance(message, messages.Command):
            return self.receive(encode(message))
        status = Status(self._core.command(encode(message)))
        if status != Status.DONE:
            raise EpinavError(f"{type(message).__name__} was refused: {status.name}")
        return self._collect(self._core.settle())

    def receive(self, data: bytes) -> list[messages.Solution]:
        """Take bytes from the sensors' link, cut anywhere."""
        return self._collect(self._core.receive(SENSOR_LINK, data))

    def flush(self) -> list[messages.Solution]:
        """Use a last measurement that follows a gap, and waits for another to bear out its time."""
        return self._collect(self._core.flush())

    @property
    def counters(self) -> dict[Event, int]:
        return self._core.counters()

    @property
    def notices(self) -> list[messages.Notice]:
        """The latest events, oldest first."""
        return list(self._notices)

    def _collect(self, outputs: Iterable[Output]) -> list[messages.Solution]:
        solutions = []
        for output in outputs:
            self._notices += output.notices
            for row in output.solutions.tolist():
                time_ns, _, mode, itrf, gcrf, sigma, velocity_sigma, _, *shape = row
                triples = (*itrf, *gcrf, sigma, velocity_sigma, *shape)
                solutions.append(messages.Solution(time_ns, Mode(mode), *triples))
        return solutions
