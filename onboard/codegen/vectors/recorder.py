"""A recorder calls the Python source, and writes each call and its result into a script."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...config import Config, build_of, flight_settings
from ...flight.algebra.phasor import Phasor
from ...flight.models.pole_course import PoleCourse
from ...flight.models.timescales import DAY_NS
from ...flight.state.events import Event
from ...flight.wire.space_packet import FRAME_CAPACITY
from ...gps_time import nanoseconds
from ...protocol.messages import Input, Time
from ...protocol.packets import encode
from ...toolchain.program import Program, load
from . import inner_state, script
from .orbit import START_NS, Orbit
from .quick_views import new_record

# It is made up, so that the episodes do not change with the table of the Earth's orientation.
POLE_COURSE = PoleCourse(
    START_NS - 40 * DAY_NS,
    Phasor(5e-7, 2e-6),
    Phasor(4e-7, -3e-7),
    Phasor(-2e-7, 3e-7),
    -18.1,
    4e-9,
)
# With a short series the Python source is much quicker.
USUAL_SETTINGS = {"command_link": "sensor", "epicycle_order": 1}

Episode = Callable[[Config], "Recorder"]


def program_of(config: Config, *, guarded: bool) -> Program:
    """The guard changes no result, and would take the Python source most of its time."""
    return load(replace(build_of(config, in_firmware=True), guard=guarded))


class Recorder:
    """It has the build of a configuration, but settings of its own, and a satellite to follow."""

    def __init__(
        self, config: Config, *, guarded: bool = False, real_time: bool = False, **settings: Any
    ) -> None:
        self.program = program_of(config, guarded=guarded)
        self.api = self.program.module("api")
        self.nav = new_record(self.program.module("navigator").Navigator)
        chosen = Config(**{**USUAL_SETTINGS, "signals": config.signals, **settings})
        self.settings = flight_settings(chosen, real_time=real_time)
        self.settings.pole_course = POLE_COURSE
        self.checkpoint = bytearray(self.program.module("services.checkpoint").CHECKPOINT_SIZE)
        self.script: list[script.Items] = []
        self.orbit = Orbit.circular()
        self.host_ns = 0
        self.init()

    def _write(self, name: str, arguments: Any, result: script.Items) -> None:
        self.script.append([f"CALL_{name.upper()}", *script.argument(arguments), *result])

    def call(self, name: str, *arguments: Any) -> Any:
        """Call a function that returns an integer or nothing."""
        result = getattr(self.api, name)(self.nav, *arguments)
        self._write(name, arguments, [] if result is None else script.integer(int(result)))
        return result

    def init(self) -> None:
        self.api.init(self.nav, self.settings)
        self._write("init", (), [])

    def transmit(self) -> None:
        frame = bytearray(FRAME_CAPACITY)
        while size := self.api.transmit(self.nav, frame):
            self._write("transmit", (), script.packet(bytes(frame[:size])))
        self._write("transmit", (), script.integer(0))

    def _inspect(self) -> None:
        checksum = inner_state.checksum(self.program, self.nav.memory)
        self._write("inspect", (), script.integer(checksum))

    def work(self) -> None:
        while self.call("tick", self.host_ns):
            self.transmit()
        self.transmit()
        self._inspect()

    def receive(self, data: bytes, link: int = 0) -> None:
        """The script holds the bytes that each call took, and one more that it must not take."""
        while data:
            taken = self.api.receive(self.nav, link, data, 0, len(data))
            self._write("receive", (link, data[: taken + 1]), script.integer(taken))
            self._inspect()
            data = data[taken:]

    def send(self, *inputs: Input | bytes, link: int = 0) -> None:
        for one in inputs:
            self.receive(one if isinstance(one, bytes) else encode(one, len(self.script)), link)
            self.work()

    def wait(self, span_s: float) -> Orbit:
        """Let time pass, for the host and the satellite. The navigator sees it at its next tick."""
        self.host_ns += nanoseconds(span_s)
        self.orbit = self.orbit.after(span_s)
        return self.orbit

    def follow(self) -> Any:
        """Ask for the present solution, and put the satellite there if there is one."""
        self.send(Time(self.orbit.time_ns, hold=False))
        solution = self.api.latest_solution(self.nav)
        if solution.time_ns == self.orbit.time_ns:
            self.orbit = Orbit.through(solution.time_ns, *solution.itrf)
        return solution

    def _write_state(self, name: str, arguments: Any, result: Any, tolerances: Any) -> None:
        state = script.reals((*result.itrf.position, *result.itrf.velocity), tolerances)
        self._write(name, arguments, [*script.integer(result.time_ns), *state])

    def predict(self, time_ns: int) -> None:
        self._write_state("predict", time_ns, self.api.predict(self.nav, time_ns), script.PREDICTED)

    def _ask_covariance(self, axes: int) -> None:
        matrix = [0.0] * 36
        given = self.api.solution_covariance(self.nav, axes, matrix)
        sigmas = [math.sqrt(variance) for variance in matrix[::7]]
        tolerances = (script.SHARE * one * other for one in sigmas for other in sigmas)
        numbers = script.reals(matrix, tolerances) if given else []
        self._write("solution_covariance", axes, [*script.integer(int(given)), *numbers])

    def ask(self) -> None:
        """Call each function that only reads."""
        self.call("solution_count")
        self.call("event_count", Event.USED)
        solution = self.api.latest_solution(self.nav)
        sigmas = (*solution.position_sigma_rtn, *solution.velocity_sigma_rtn)
        self._write_state("latest_solution", (), solution, script.state_tolerances(sigmas))
        self._ask_covariance(0)
        self._ask_covariance(1)
        epoch_ns, *parameters = self.api.epicycle(self.nav)
        numbers = script.reals(parameters, script.PARAMETERS)
        self._write("epicycle", (), [*script.integer(epoch_ns), *numbers])

    def save(self) -> bytes:
        self._write("save", (), script.integer(self.api.save(self.nav, self.checkpoint)))
        return bytes(self.checkpoint)

    def restart(self, checkpoint: bytes = b"") -> None:
        """Start again from these bytes, or else from what the code under test has saved."""
        self.init()
        data = checkpoint or bytes(self.checkpoint)
        serial = self.api.checkpoint_serial(data, len(data))
        if not checkpoint:
            self._write("checkpoint_serial", checkpoint, script.integer(serial))
        restored = self.api.restore(self.nav, data, len(data))
        self._write("restore", checkpoint, script.integer(int(restored)))

    def upset(self, offset: int, bits: int) -> None:
        self.nav.memory[offset] ^= bits
        self._write("upset", (offset, bits), [])

    def finish(self) -> "Recorder":
        """A time packet is answered with every event's count."""
        self.follow()
        return self
