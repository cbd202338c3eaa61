"""A Core drives one flight navigator, on any back end, in batches of numpy records."""

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..config import Config, build_of, flight_settings
from ..earth_orientation import orientation_at
from ..errors import EpinavError
from ..flight.models.frames import Orientation
from ..flight.sensors.gnss.account import write_account
from ..flight.state.events import Event, Notice
from ..flight.state.measurement import Measurement
from ..flight.state.solution import Cause, Solution
from ..flight.wire.space_packet import FRAME_CAPACITY, PAYLOAD_AT
from ..protocol import messages
from ..protocol.gnss_messages import SatelliteReport
from ..protocol.gnss_packets import read_report
from ..protocol.packets import split_frames
from ..toolchain import views
from ..toolchain.backends import backend
from ..toolchain.layout import BYTE, dtype_of, struct_of
from ..toolchain.program import load

Records = NDArray[np.void]
Floats = NDArray[np.float64]

ENTRIES = (
    "api.init",
    "api.note_event",
    "api.note_load",
    "api.restore",
    "api.save",
    "hosted.batch.carry",
    "hosted.batch.command",
    "hosted.batch.flush",
    "hosted.batch.run",
    "hosted.batch.forecast",
    "hosted.batch.supply_orbit",
    "hosted.batch.supply_orientation",
)
MEASUREMENT = dtype_of(struct_of(Measurement))
SOLUTION = dtype_of(struct_of(Solution))
NOTICE = dtype_of(struct_of(Notice))

# These events say why a measurement that arrived was not used.
REFUSALS = (
    Event.REJECTED,
    Event.INVALID,
    Event.NOT_IN_ORBIT,
    Event.LATE,
    Event.REPEATED,
    Event.FUTURE_DATED,
    Event.QUEUE_FULL,
    Event.NEEDS_PRIOR,
    Event.NEEDS_STATION,
    Event.TOO_FEW_READINGS,
)


def vectors(field: Records) -> Floats:
    """Return a field of three-vectors as rows."""
    return np.column_stack([field["x"], field["y"], field["z"]])


def set_vectors(field: Records, rows: Floats) -> None:
    field["x"], field["y"], field["z"] = rows.T


def picked(records: Records, chosen: NDArray[np.bool_]) -> Records:
    """Return a copy of the chosen records. As plain bytes, numpy copies them ten times as fast."""
    whole: Records = records.view(np.dtype((np.void, records.itemsize)))[chosen].view(records.dtype)
    return whole


def _notices_of(records: Records) -> list[messages.Notice]:
    return [
        messages.Notice(time_ns, Event(event), occurrences, value)
        for time_ns, event, _, occurrences, value in records.tolist()
    ]


class Steps(NamedTuple):
    """Steps hold a piece of the filter's journal, and the place in it of each solution's node."""

    nodes: bytes
    places: NDArray[np.int64]


class Output(NamedTuple):
    # Solutions are periodic where the configuration has an output step; otherwise they are at
    # measurements and time packets.
    solutions: Records
    notices: list[messages.Notice]
    telemetry: bytes
    # Where they are asked for, each solution has its 6x6 covariance on the RTN axes.
    covariances: Floats | None = None
    steps: Steps | None = None
    # The solutions lie beyond the data.
    is_predicted: bool = False

    def rows(self, kept: NDArray[np.bool_]) -> "Output":
        covariances = None if self.covariances is None else self.covariances[kept]
        steps = self.steps and Steps(self.steps.nodes, self.steps.places[kept])
        solutions = picked(self.solutions, kept)
        return self._replace(solutions=solutions, covariances=covariances, steps=steps)


class DueOrbits(NamedTuple):
    """These packets of satellites' orbits have fallen due, and no more will until that time."""

    packets: bytes
    until_ns: int


class Core:
    """Each input method yields outputs in bounded pieces, and works only as they are taken."""

    def __init__(
        self,
        config: Config,
        *,
        real_time: bool = False,
        telemetry: bool = False,
        covariance: bool = False,
        journal: bool = False,
        orientation: Callable[[int], Orientation] = orientation_at,
        prior: Callable[[int], bytes | None] | None = None,
        orbits: Callable[[int], DueOrbits] | None = None,
    ) -> None:
        """Start a navigator. Each callable is asked for a time; the prior is a command packet."""
        self._orbits = orbits
        self._prior = prior
        self.config = config
        # This counts the time spent in the flight code.
        self.busy_ns = 0
        self._orientation = orientation
        program = load(build_of(config))
        self._backend = backend(config.backend, program.build, ENTRIES)
        self._batching = program.module("hosted.batch")
        self._checkpoint_size: int = program.module("services.checkpoint").CHECKPOINT_SIZE
        self.state = views.new(program.module("navigator").Navigator)
        self._batch = batch = views.new(self._batching.Batch)
        batch.wants_telemetry = telemetry
        batch.wants_covariance = covariance
        self.journal = batch.journal
        self.journal.is_wanted = journal
        batch.offers_prior = prior is not None
        batch.offers_orbits = orbits is not None
        self._state_reference = self._backend.reference(self.state)
        self._batch_reference = self._backend.reference(batch)
        self._measurements = np.frombuffer(batch.measurements.memory, MEASUREMENT)
        self._solutions = np.frombuffer(batch.solutions.memory, SOLUTION)
        self._notices = np.frombuffer(batch.notices.memory, NOTICE)
        self._call(
            "api.init", self._backend.reference(flight_settings(config, real_time=real_time))
        )

    def _call(self, entry: str, *arguments: Any) -> Any:
        return self._backend.entries[entry](self._state_reference, *arguments)

    def _bytes(self, data: bytearray) -> Any:
        return self._backend.reference(views.ArrayView(BYTE, memoryview(data)))

    def settle(self, host_ns: int | None = None) -> Iterator[Output]:
        """Tick until there is nothing to do."""
        batch, progress = self._batch, self._batching.Progress
        if host_ns is not None:
            batch.host_ns = host_ns
        status = progress.UNFINISHED
        while status != progress.DONE:
            started_ns = time.perf_counter_ns()
            status = self._call("hosted.batch.run", self._batch_reference)
            self.busy_ns += time.perf_counter_ns() - started_ns
            if status == progress.NEEDS_ORIENTATION:
                self._supply_orientation(batch.orientation_wanted_ns)
            if status == progress.NEEDS_PRIOR and self._prior:
                self._offer(self._prior(batch.prior_wanted_ns))
            if status == progress.NEEDS_ORBITS and self._orbits:
                self._supply_orbits(self._orbits(batch.orbits_wanted_ns))
            if (
                batch.solution_count
                or batch.notice_count
                or batch.telemetry_size
                or self.journal.count
            ):
                yield self._output()

    def _supply_orientation(self, time_ns: int) -> None:
        self._batch.orientation = self._orientation(time_ns)
        self._call("hosted.batch.supply_orientation", self._batch_reference)

    def _supply_orbits(self, due: DueOrbits) -> None:
        self._batch.orbits_due_ns = max(due.until_ns, self._batch.orbits_wanted_ns + 1)
        for packet in split_frames(due.packets):
            data = self._bytes(bytearray(packet))
            self._call("hosted.batch.supply_orbit", self._batch_reference, data, len(packet))

    def _offer(self, prior: bytes | None) -> None:
        if prior:
            self.command(prior)

    def _output(self) -> Output:
        batch = self._batch
        solutions = self._solutions[: batch.solution_count]
        covariances = steps = None
        if batch.wants_covariance:
            covariances = np.frombuffer(batch.covariances.memory).reshape(-1, 6, 6)[
                : len(solutions)
            ]
        if self.journal.is_wanted:
            size = self.journal.count * len(self.journal.latest.memory)
            places = np.frombuffer(batch.places.memory, np.int64, len(solutions))
            steps = Steps(bytes(self.journal.nodes.memory[:size]), places)
        notices = _notices_of(self._notices[: batch.notice_count])
        telemetry = bytes(batch.telemetry.memory[: batch.telemetry_size])
        output = Output(solutions, notices, telemetry, covariances, steps, batch.predicted_ns != 0)
        periodic = solutions["cause"] == Cause.PERIOD
        return output.rows(periodic == bool(self.config.output_step_s or output.is_predicted))

    def receive(self, link: int, data: bytes, host_ns: int | None = None) -> Iterator[Output]:
        batch, room = self._batch, self._batching.BATCH_BYTES
        for first in range(0, max(len(data), 1), room):
            piece = data[first : first + room]
            batch.data.memory[: len(piece)] = piece
            batch.link, batch.data_size, batch.data_taken = link, len(piece), 0
            yield from self.settle(host_ns)

    def submit(self, measurements: Records) -> Iterator[Output]:
        first = 0
        while first < len(measurements):
            piece = measurements[first : first + len(self._measurements)]
            if first + len(piece) < len(measurements):
                # Measurements of one time stay together, so that they share a solution.
                apart = np.flatnonzero(piece["time_ns"] != piece["time_ns"][-1])
                piece = piece[: apart[-1] + 1] if len(apart) else piece
            self._measurements[: len(piece)] = piece
            self._batch.measurement_count, self._batch.measurements_taken = len(piece), 0
            first += len(piece)
            yield from self.settle()

    def flush(self) -> Iterator[Output]:
        """End a log: use what still waits to be borne out."""
        while self._call("hosted.batch.flush"):
            yield from self.settle()
        yield from self.settle()

    @property
    def measured_ns(self) -> int:
        """Return the time of the last measurement that reached the filter."""
        return int(self.state.inbox.clock.tag_ns)

    def predict(self, span_ns: int, step_ns: int) -> Iterator[Output]:
        """Go on past the last measurement, at the output step if there is one. This ends a log."""
        batch, clock = self._batch, self.state.inbox.clock
        origin_ns = self.measured_ns
        if period_ns := self.state.environment.settings.output_step_ns:
            origin_ns, step_ns = 0, period_ns
        reached_ns = max(self.measured_ns, clock.period_ns, self.state.estimate.track.time_ns)
        batch.predicted_ns = reached_ns + step_ns - (reached_ns - origin_ns) % step_ns
        batch.prediction_step_ns, batch.prediction_end_ns = step_ns, self.measured_ns + span_ns
        # No measurement has cost this time.
        busy_ns = self.busy_ns
        yield from self.settle()
        self.busy_ns = busy_ns

    def command(self, packet: bytes) -> int:
        """Obey a command packet, whatever link the configuration names. Return its status."""
        self._call("hosted.batch.command", self._bytes(bytearray(packet)))
        return int(self.state.outbox.acknowledgement.status)

    def carry(self, gcrf: Floats, from_ns: int, to_ns: int) -> Floats:
        """Propagate an orbit by the force model. The navigator must have no other work."""
        batch = self._batch
        batch.orbit, batch.orbit_ns = gcrf.reshape(2, 3).tolist(), from_ns
        while batch.orbit_ns != to_ns:
            self._supply_orientation(batch.orbit_ns)
            if not self._call("hosted.batch.carry", self._batch_reference, to_ns):
                raise EpinavError("the orbit meets the Earth")
        return np.ravel(batch.orbit)

    def estimate(self, time_ns: int) -> tuple[Floats, Floats] | None:
        """Return the GCRF orbit and its covariance, at the last time packet answered."""
        if not self._call("hosted.batch.forecast", self._batch_reference, time_ns):
            return None
        mean = np.frombuffer(self._batch.forecast.mean.memory)
        factor = np.frombuffer(self._batch.forecast.factor.memory).reshape(len(mean), -1)[:, :6]
        return mean[:6].copy(), factor.T @ factor

    def satellites(self) -> SatelliteReport | None:
        """Return what became of the last epoch's satellites. Telemetry has every epoch's."""
        if not (self.config.signals and self.state.outbox.account.tag_ns):
            return None
        packet = bytearray(FRAME_CAPACITY)
        end = write_account(self.state.outbox.account, packet)
        return read_report(bytes(packet[PAYLOAD_AT:end]))

    def note_event(self, event: Event, value: float) -> None:
        self._call("api.note_event", event, value)

    def note_load(self, tick_ns: int) -> None:
        self._call("api.note_load", tick_ns, 0)

    def save(self) -> bytes:
        data = bytearray(self._checkpoint_size)
        self._call("api.save", self._bytes(data))
        return bytes(data)

    def restore(self, checkpoint: bytes) -> bool:
        return bool(self._call("api.restore", self._bytes(bytearray(checkpoint)), len(checkpoint)))

    def counters(self) -> dict[Event, int]:
        counters = self.state.events.counters
        return {event: counters[event] for event in Event}
