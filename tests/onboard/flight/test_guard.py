"""What the guard does with damage that is wider than one bit. `make upsets` tries single bits."""

from dataclasses import replace

import numpy as np
import pytest

from onboard import EarthOrientation, Event, LeapSecond, Mode
from sim.simulator.protocols import PROTOCOLS, Report
from tests.support import simulated

from .records import Uncompiled

SECOND_NS = 10**9


@pytest.fixture(scope="module")
def fixes():
    return list(simulated(3600).measurements())[:8]


@pytest.fixture(scope="module")
def tracking(fixes):
    flown = Uncompiled(in_firmware=True, command_link="sensor")
    earth = EarthOrientation(fixes[0].time_gps_ns, 1e-6, 2e-6, 0.25)
    flown.feed([LeapSecond(70_000, 19), earth, *fixes[:4]])
    return flown, bytes(flown.nav.memory)


@pytest.fixture
def flown(tracking):
    tracking[0].nav.memory[:] = tracking[1]
    return tracking[0]


def spoil(record, first, count):
    np.frombuffer(record.memory, np.uint8)[first : first + count] ^= np.random.default_rng(
        count
    ).integers(1, 256, count, np.uint8)


def count(flown, event):
    return flown.api.event_count(flown.nav, event)


@pytest.mark.parametrize("part", ["environment", "estimate", "inbox", "outbox", "receiver"])
def test_a_spoilt_word_is_restored_exactly(flown, part):
    record = getattr(flown.nav, part)
    before = bytes(record.memory)
    spoil(record, 16, 8)
    flown.api.predict(flown.nav, 0)
    assert bytes(record.memory) == before
    assert (count(flown, Event.MEMORY_REPAIRED), count(flown, Event.MEMORY_LOST)) == (1, 0)


def test_a_reader_gives_no_damaged_solution(flown):
    assert flown.api.latest_solution(flown.nav).mode == Mode.TRACKING
    spoil(flown.nav.outbox, 16, 1)
    assert flown.api.latest_solution(flown.nav).time_ns == 0
    flown.api.tick(flown.nav, 0)
    assert flown.api.latest_solution(flown.nav).mode == Mode.TRACKING


def test_it_goes_on_after_the_output_and_the_clock_are_lost(flown, fixes):
    spoil(flown.nav.outbox, 0, 900)
    flown.feed(fixes[4:])
    solution = flown.api.latest_solution(flown.nav)
    assert (solution.time_ns, solution.mode) == (fixes[-1].time_gps_ns, Mode.TRACKING)
    assert (count(flown, Event.MEMORY_LOST), count(flown, Event.STARTED)) == (1, 0)


def test_a_health_packet_repairs_the_estimate_that_it_tells_of(flown):
    flown.api.tick(flown.nav, 6 * SECOND_NS)
    spoil(flown.nav.estimate, 16, 8)
    while flown.api.transmit(flown.nav, bytearray(1024)):
        pass
    assert count(flown, Event.MEMORY_REPAIRED) == 1


def test_wide_damage_ends_in_a_cold_start_that_keeps_what_was_commanded(flown, fixes):
    environment = flown.nav.environment
    settings, orientation = bytes(environment.settings.memory), environment.earth.orientation
    spoil(environment, 0, 2000)
    flown.feed(fixes[4:])
    assert (count(flown, Event.MEMORY_LOST), count(flown, Event.STARTED)) == (1, 2)
    assert (bytes(environment.settings.memory), environment.earth.orientation) == (
        settings,
        orientation,
    )
    assert flown.api.latest_solution(flown.nav).time_ns == fixes[-1].time_gps_ns


@pytest.mark.parametrize(
    ("size", "event"), [(8, Event.MEMORY_REPAIRED), (900, Event.MEMORY_LOST)], ids=str
)
@pytest.mark.parametrize("protocol", ["packets", "novatel-binary"])
def test_chatter_leaves_damage_to_be_found_and_a_fix_finds_it(flown, fixes, protocol, size, event):
    def receive(data):
        taken = 0
        while taken < len(data):
            taken = flown.api.receive(flown.nav, 0, data, taken, len(data))

    spoil(flown.nav.estimate, 16, size)
    receive(b"$GPGSV,1,1,00*79\r\n")
    assert (count(flown, Event.OTHER_MESSAGE), count(flown, event)) == (1, 0)
    receive(PROTOCOLS[protocol].write(Report(replace(fixes[4], velocity_itrf_mps=(1, 2, 3)), "")))
    assert count(flown, event) == 1
    flown.feed(fixes[5:])
    assert flown.api.latest_solution(flown.nav).time_ns == fixes[-1].time_gps_ns


def test_with_both_copies_of_the_settings_lost_it_stops_and_says_so(flown, fixes):
    spoil(flown.nav, 0, len(flown.nav.memory))
    flown.feed(fixes[4:])
    notices = [flown.nav.events.notices[i] for i in range(flown.nav.events.logged)]
    assert [(n.event, n.value) for n in notices] == [(Event.MEMORY_LOST, 0), (Event.MEMORY_LOST, 2)]
    assert flown.api.solution_count(flown.nav) == 0
