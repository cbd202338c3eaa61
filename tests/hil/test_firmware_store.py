"""The firmware resumes from its store after a kill, on both ports."""

import time
from contextlib import closing, contextmanager

import pytest

from hil.links import PseudoTerminal
from hil.targets import emulator_command
from onboard import Config, Event, Health, Time, encode
from onboard.codegen import firmware
from tests.support import needs, simulated

from .live import Listener, started

CONFIG = Config(gravity_degree=20, checkpoint_interval_s=0.01, output_step_s=10)
SLOT_BYTES = 8192


@contextmanager
def board(port, folder):
    built, store = firmware.build(CONFIG, port, folder), folder / "store"
    with closing(PseudoTerminal()) as line:
        command = (
            [built, line.name, store]
            if port == "posix"
            else emulator_command(built, line.name, store)
        )
        with started(command) as running:
            yield line
            running.process.kill()


def counters_after(line, fixes):
    listener = Listener(line)
    listener.first(Health)
    for fix in fixes:
        line.write(encode(fix) + encode(Time(fix.time_gps_ns)))
        health = listener.first(
            Health, lambda health, fix=fix: health.answers_gps_ns == fix.time_gps_ns
        )
    return [
        health.counters[e]
        for e in (Event.CHECKPOINT_RESTORED, Event.CHECKPOINT_DAMAGED, Event.STARTED)
    ]


def slots_with_a_solution(store):
    data = store.read_bytes()[: 2 * SLOT_BYTES]
    return [at for at in range(len(data)) if data[at : at + 4] == b"EPCK" and data[at + 14] == 1]


def damage(store, at):
    with store.open("r+b") as stream:
        stream.seek(at + 600)
        stream.write(b"torn")


@pytest.mark.parametrize(
    "port",
    [
        pytest.param("posix", marks=needs("cc", "make")),
        pytest.param("cortex-m7", marks=needs("make", "arm-none-eabi-gcc", "qemu-system-arm")),
    ],
)
def test_one_sound_slot_is_enough_and_none_is_a_cold_start(tmp_path, port):
    fixes, store = iter(simulated(3600).measurements()), tmp_path / "store"
    with board(port, tmp_path) as line:
        assert counters_after(line, [next(fixes) for _ in range(5)]) == [0, 0, 1]
        while len(slots_with_a_solution(store)) < 2:
            line.write(encode(next(fixes)))
            time.sleep(0.1)
        time.sleep(0.2)
    slots = slots_with_a_solution(store)
    damage(store, slots[0])
    with board(port, tmp_path) as line:
        assert counters_after(line, [next(fixes) for _ in range(5)]) == [1, 0, 0]
    for at in slots:
        damage(store, at)
    with board(port, tmp_path) as line:
        assert counters_after(line, [next(fixes) for _ in range(5)]) == [0, 1, 1]
