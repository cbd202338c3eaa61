"""Between steps a guarded tick keeps to the output, and must do just what an unguarded one does."""

import random
from dataclasses import replace

import numpy as np
import pytest

from onboard import Burn, Event, Time, encode
from onboard.flight.wire.space_packet import FRAME_CAPACITY
from tests.support import simulated

from .records import Uncompiled

SECOND_NS = 10**9
CHATTER = b"$GPGSV,1,1,00*79\r\n"


@pytest.fixture(scope="module")
def fixes():
    return list(simulated(300, gps={"interval_s": 10}).measurements())


def navigator(guarded, **settings):
    chosen = {"real_time": True, "command_link": "sensor", "output_step_s": 1} | settings
    return Uncompiled(in_firmware=True, guard=guarded, **chosen)


def turn(flown, host_ns, message=b""):
    """Return all that a main loop sees while it works until there is nothing left."""
    seen, packet, taken = [], bytearray(FRAME_CAPACITY), 0
    data = message if isinstance(message, bytes) else encode(message)
    while (busy := flown.api.tick(flown.nav, host_ns)) or taken < len(data) or not seen:
        if not busy and taken < len(data):
            taken = flown.api.receive(flown.nav, 0, data, taken, len(data))
        seen.append(busy)
        while size := flown.api.transmit(flown.nav, packet):
            seen.append(bytes(packet[:size]))
    return seen


def inputs(fixes):
    """Each comes at its second. One fix is early, one is late, and the last bring in a rival."""

    def at(second):
        return fixes[0].time_gps_ns + round(second * SECOND_NS)

    far = [replace(f, position_itrf_m=np.add(f.position_itrf_m, 300)) for f in fixes[14:20]]
    return {
        **{10 * i: fix for i, fix in enumerate(fixes[:5])},
        40.1: Time(at(40.5), hold=False),
        43: Burn(at(66.5), (0, 0.5, 0), 0.01, 3),
        46: fixes[5],
        63: fixes[6],
        **{140 + 10 * i: fix for i, fix in enumerate(far)},
        200: Time(at(197), hold=False),
    }


@pytest.mark.parametrize(
    "settings",
    [{}, {"output_step_s": None}, {"output_step_s": 3, "integration_step_s": 40}],
    ids=str,
)
def test_the_guard_changes_nothing_that_a_host_sees(fixes, settings):
    guarded, plain = (navigator(guard, **settings) for guard in (True, False))
    waiting, draw = inputs(fixes), random.Random(1)
    ticks_s = np.cumsum(draw.choices([0.5, 1, 2.5], [3, 2, 1], k=210)).tolist()
    for host_s in sorted({*waiting, *ticks_s}):
        given = round(host_s * SECOND_NS), waiting.get(host_s, draw.choice([b"", CHATTER]))
        assert turn(guarded, *given) == turn(plain, *given), host_s
    for event in (Event.BURN_STARTED, Event.COASTING, Event.REJECTED):
        assert guarded.api.event_count(guarded.nav, event) > 0


def tracking_pair(fixes):
    pair = [navigator(guard) for guard in (True, False)]
    for flown in pair:
        for i, fix in enumerate(fixes[:4]):
            turn(flown, 10 * i * SECOND_NS, fix)
        turn(flown, 31 * SECOND_NS)
    return pair


def test_a_packet_within_a_damaged_frame_is_found_with_no_more_bytes(fixes):
    guarded, _ = tracking_pair(fixes)
    whole, hidden = encode(fixes[4]), encode(Time(fixes[4].time_gps_ns))
    turn(guarded, 32 * SECOND_NS, (whole[:20] + hidden).ljust(len(whole), b"\0"))
    assert guarded.api.latest_solution(guarded.nav).time_ns == fixes[4].time_gps_ns


def test_a_cold_start_between_steps_ends_the_solutions(fixes):
    guarded, _ = tracking_pair(fixes)
    guarded.nav.receiver.memory[:900] = random.Random(1).randbytes(900)
    guarded.api.receive(guarded.nav, 0, CHATTER, 0, len(CHATTER))
    assert guarded.nav.lull.end_ns == 0
    turn(guarded, 33 * SECOND_NS)
    assert guarded.api.event_count(guarded.nav, Event.MEMORY_LOST) == 1
    assert guarded.api.latest_solution(guarded.nav).time_ns == fixes[3].time_gps_ns + SECOND_NS
    assert guarded.nav.inbox.clock.now_ns == 0


def test_a_slow_host_sheds_output_between_steps_too(fixes):
    guarded, _ = tracking_pair(fixes)
    for host_s in (32, 35):
        assert guarded.api.tick(guarded.nav, host_s * SECOND_NS)
    assert guarded.api.event_count(guarded.nav, Event.OUTPUT_SHED) == 1


def test_chatter_and_solutions_between_steps_neither_read_nor_write_the_estimate(fixes):
    guarded, plain = tracking_pair(fixes)
    nav = guarded.nav
    rest = (nav.environment.earth, nav.environment.burns, nav.estimate, nav.bank, nav.watch)
    for record in rest:
        record.memory[:] = b"\xff" * len(record.memory)
    for host_ns in range(32 * SECOND_NS, 35 * SECOND_NS, SECOND_NS // 2):
        assert turn(guarded, host_ns, CHATTER) == turn(plain, host_ns, CHATTER)
    assert guarded.api.latest_solution(nav).time_ns == fixes[0].time_gps_ns + 34 * SECOND_NS
    assert all(set(record.memory) == {0xFF} for record in rest)
    # The health packet comes every five seconds, and checks everything.
    turn(guarded, 35 * SECOND_NS)
    assert guarded.api.event_count(nav, Event.MEMORY_LOST) == 1
