"""The main loop under load, on emulated boards.

The line runs full, at 115,200 baud. All times are the board's, so a busy host changes nothing.
"""

import itertools
import math
import shutil
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from hil.targets import MACHINES
from onboard import Acknowledgement, Config, Decoder, Event, Health, Mode, Reset, Solution, encode
from onboard.codegen.firmware import PRODUCTS
from onboard.codegen.project import write_files
from onboard.codegen.sources import c_sources
from tests.support import needs, simulated

from .building import ARM, built_copy, replace_in, run

HERE = Path(__file__).parent
BYTES_A_SECOND = 11_520
COMMANDS_A_SECOND = 2
INPUT_WAIT_S = 0.02
HEALTH_PERIOD_S = 5
# The line is modelled in steps of 10 ms, and a command and its answer take time on it.
LINE_DELAY_S = 0.03
OUTAGE_S = 90 * 60
CHATTER = b"$GPGSV,3,1,12,02,41,067,44,05,18,302,39,12,73,151,47,25,29,218,41*7A\r\n"

pytestmark = pytest.mark.xdist_group("project")


def simulation():
    return simulated(OUTAGE_S + 100, gps={"interval_s": 1})


def filled(packets):
    """The rest of a command's share of the line is a receiver's chatter."""
    room = BYTES_A_SECOND // COMMANDS_A_SECOND - len(packets)
    return packets + (CHATTER * (room // len(CHATTER))).ljust(room, b"\n")


def line_of(fixes):
    """The board refuses the commands, and its answers show how long a byte waits."""
    sequence = itertools.count()
    return b"".join(
        filled(encode(Reset(), next(sequence)) + (b"" if part else encode(fix)))
        for fix in fixes
        for part in range(COMMANDS_A_SECOND)
    )


@dataclass
class Heard:
    timed_messages: list

    def all(self, kind):
        return [message for _, message in self.timed_messages if isinstance(message, kind)]

    def count(self, event):
        return self.all(Health)[-1].counters[event]

    def waits_s(self):
        return [
            time_s - message.sequence / COMMANDS_A_SECOND
            for time_s, message in self.timed_messages
            if isinstance(message, Acknowledgement)
        ]


class Board:
    def __init__(self, project, folder, core, output_step_s):
        self.core, self.folder = core, built_copy(project, folder, core)
        # The copy's own time keeps `make` from compiling the library again.
        uart = self.folder / "firmware/cortex_m7/uart.h"
        shutil.copyfile(HERE / "timed_uart.h", uart)
        shutil.copystat(project / "firmware/cortex_m7/uart.h", uart)
        uart.with_name("board.c").touch()
        steps = (f".output_step_ns = {round(step_s * 1e9)}," for step_s in (1, output_step_s))
        replace_in(self.folder / "src/configuration.c", *steps)
        run("make", "-C", self.folder, core)

    def fly(self, first_s, seconds, instruction_ns):
        fixes = itertools.islice(simulation().measurements(), first_s, first_s + seconds)
        line = line_of(fixes)
        (self.folder / "input").write_bytes(struct.pack("<II", instruction_ns, len(line)) + line)
        run(
            *("qemu-system-arm", "-M", f"{MACHINES[self.core]},memory-backend=store"),
            *("-display", "none", "-monitor", "none", "-nic", "user,restrict=on", "-no-reboot"),
            *("-icount", f"shift={instruction_ns.bit_length() - 1},sleep=off"),
            *("-object", "memory-backend-file,id=store,size=16M,share=on,mem-path=store"),
            *("-device", "loader,file=input,addr=0x200000,force-raw=on", "-serial", "file:output"),
            *("-kernel", PRODUCTS[self.core]),
            cwd=self.folder,
        )
        output, decoder = (self.folder / "output").read_bytes(), Decoder()
        sent = struct.iter_unpack("<HB", output[: len(output) // 3 * 3])
        return Heard(
            [
                (hundredths / 100, message)
                for hundredths, pairs in itertools.groupby(sent, lambda pair: pair[0])
                for message in decoder.feed(bytes(byte for _, byte in pairs))
            ]
        )


def assert_that_input_is_served(heard, seconds, longest_turn_s):
    turn_s = max(health.worst_tick_ns for health in heard.all(Health)) / 1e9
    assert turn_s < longest_turn_s
    assert len(heard.waits_s()) >= seconds * COMMANDS_A_SECOND - 1
    assert max(heard.waits_s()) <= INPUT_WAIT_S + turn_s + LINE_DELAY_S
    assert heard.count(Event.RECEIVED) >= seconds - HEALTH_PERIOD_S
    assert heard.count(Event.INPUT_OVERRUN) == heard.count(Event.BAD_FRAME) == 0


def assert_that_it_tracks(heard):
    last = heard.all(Solution)[-1]
    true_m = simulation().truth.positions_at(np.array([last.time_gps_ns]))[0]
    assert last.mode == Mode.TRACKING
    assert math.dist(last.position_itrf_m, true_m) < 30


@ARM
def test_a_cortex_m4_listens_while_it_catches_up_from_an_old_checkpoint(project, tmp_path):
    board = Board(project, tmp_path, "cortex-m4", output_step_s=1)
    board.fly(0, 6, instruction_ns=8)
    heard = board.fly(OUTAGE_S, 61, instruction_ns=8)
    assert heard.count(Event.CHECKPOINT_RESTORED) == 1
    assert heard.count(Event.STARTED) == 0
    assert heard.count(Event.DEADLINE_MISSED) > 0
    assert_that_input_is_served(heard, 61, longest_turn_s=0.3)
    assert_that_it_tracks(heard)


@pytest.fixture(scope="module", params=["unguarded", "guarded"])
def fly_cortex_m7(request, project, tmp_path_factory):
    """The guard takes a large share of so slow a core, so with it the core is twice as fast."""
    instruction_ns = 16
    if request.param == "unguarded":
        project, instruction_ns = tmp_path_factory.mktemp("unguarded"), 32
        write_files(c_sources(Config(guard=False)), project)

    def fly(output_step_s):
        board = Board(project, tmp_path_factory.mktemp("board"), "cortex-m7", output_step_s)
        return board.fly(0, 16, instruction_ns)

    return fly


@ARM
def test_output_that_a_cortex_m7_cannot_keep_up_is_shed_for_the_fixes(fly_cortex_m7):
    heard = fly_cortex_m7(output_step_s=0.02)
    assert heard.count(Event.USED) >= 12
    assert heard.count(Event.OUTPUT_SHED) > 0
    assert heard.count(Event.DEADLINE_MISSED) > 0
    assert len(heard.all(Solution)) > 15 * 20
    assert_that_input_is_served(heard, 16, longest_turn_s=0.1)
    assert_that_it_tracks(heard)


@ARM
def test_a_board_that_keeps_up_misses_no_deadline(fly_cortex_m7):
    heard = fly_cortex_m7(output_step_s=1)
    assert heard.count(Event.DEADLINE_MISSED) == heard.count(Event.OUTPUT_SHED) == 0
    assert_that_input_is_served(heard, 16, longest_turn_s=0.1)


@ARM
def test_a_board_that_is_too_slow_for_its_line_counts_overruns(project, tmp_path):
    heard = Board(project, tmp_path, "cortex-m4", output_step_s=1).fly(0, 16, instruction_ns=128)
    assert heard.count(Event.INPUT_OVERRUN) > 0


@needs("make", "cc")
def test_work_that_gets_nowhere_stops_kicking_the_watchdog(project, tmp_path):
    run("make", "-C", project)
    sources = (HERE / "stuck_board.c", "firmware/loop.c", "firmware/store.c", "libepinav.a", "-lm")
    flags = ("-O1", "-Iinclude", "-Ifirmware", "-Wl,--wrap=epinav_tick")
    run("cc", *flags, *sources, "-o", tmp_path / "stuck", cwd=project)
    longest_gap_steps = Config().longest_gap_s / Config().integration_step_s
    assert longest_gap_steps < int(run(tmp_path / "stuck")) < 3 * longest_gap_steps
