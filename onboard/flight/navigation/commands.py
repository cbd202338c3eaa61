"""Commands from the ground. Each is checked whole before it changes anything."""

from enum import IntEnum

from ..algebra.gaussian import absorb, fill
from ..algebra.vector import load, norm, store, unrotate, within
from ..filters.state import ORBIT_STATES, POSITION, STATES, VELOCITY
from ..models.earth import EARTH_RADIUS
from ..models.frames import Orientation, State, orbit_axes, spin_at, to_gcrf
from ..models.timescales import (
    DAY_NS,
    GPS_EPOCH_MJD,
    LATEST_NS,
    Leap,
    announce_leap,
    is_plausible,
    leap_seconds,
    to_utc,
)
from ..packets.frame import PAYLOAD_AT, Packet, identity_of, sequence_of
from ..packets.wire import get_double, get_signed, get_vector
from ..sensors.fix import FARTHEST_M, FASTEST_MPS
from ..subset import Bytes, clear
from . import burns
from .acquisition import is_orbit
from .context import (
    Acknowledgement,
    Navigator,
    OrientationSource,
    ResetReason,
    forget_adaptation,
    start_over,
)
from .events import Event, report
from .motion import assume_orientation, set_orientation
from .starting import begin

# Limits well above what the Earth does: 2 arcseconds, 0.1 of one a day, and 10 ms a day.
LARGEST_POLE = 1e-5
LARGEST_POLE_RATE = 6e-12
LARGEST_UT1_S = 60.0
LARGEST_UT1_RATE = 1.2e-7

LARGEST_BURN_MPS = 5000.0
LONGEST_BURN_NS = 30 * DAY_NS


class Status(IntEnum):
    DONE = 0
    WRONG_LINK = 1
    BAD_VALUE = 2
    BAD_TIME = 3
    NO_ROOM = 4


class Frame(IntEnum):
    ITRF = 0
    GCRF = 1


def _factor_is_valid(frame: Bytes, first: int) -> bool:
    at = first
    for i in range(ORBIT_STATES):
        for j in range(i, ORBIT_STATES):
            value = get_double(frame, at)
            if not (abs(value) < FARTHEST_M and (j > i or value > 1.0 / FARTHEST_M)):
                return False
            at += 8
    return True


def _load_factor(nav: Navigator, frame: Bytes, first: int, orbit: State) -> None:
    """Turn an upper triangular factor on the orbit's axes into the summary's, in the GCRF."""
    axes = orbit_axes(orbit)
    clear(nav.summary)
    at = first
    for i in range(ORBIT_STATES):
        fill(nav.row, STATES, 0.0)
        for j in range(i, ORBIT_STATES):
            nav.row[j] = get_double(frame, at)
            at += 8
        store(nav.row, POSITION, unrotate(axes, load(nav.row, POSITION)))
        store(nav.row, VELOCITY, unrotate(axes, load(nav.row, VELOCITY)))
        absorb(nav.summary.factor, nav.row, STATES)


def _prior(nav: Navigator, frame: Bytes) -> Status:
    time_ns = get_signed(frame, PAYLOAD_AT, 8)
    given_in = frame[PAYLOAD_AT + 8]
    orbit = State(get_vector(frame, PAYLOAD_AT + 9), get_vector(frame, PAYLOAD_AT + 33))
    now_ns = nav.clock.now_ns
    if not is_plausible(time_ns) or (
        now_ns != 0
        and not -nav.settings.latency_ns <= now_ns - time_ns <= nav.settings.longest_gap_ns
    ):
        return Status.BAD_TIME
    if not (
        given_in <= Frame.GCRF
        and within(orbit.position, FARTHEST_M)
        and within(orbit.velocity, FASTEST_MPS)
        and norm(orbit.position) > EARTH_RADIUS
        and _factor_is_valid(frame, PAYLOAD_AT + 57)
    ):
        return Status.BAD_VALUE
    assume_orientation(nav, time_ns)
    if given_in == Frame.ITRF:
        spin = spin_at(nav.dynamics.earth, time_ns)
        orbit = to_gcrf(spin, orbit)
    if not is_orbit(orbit):
        return Status.BAD_VALUE
    clear(nav.acquisition)
    _load_factor(nav, frame, PAYLOAD_AT + 57, orbit)
    begin(nav, time_ns, orbit, True)
    nav.track.confirmed = True
    nav.track.earth_fixed = given_in == Frame.ITRF
    report(nav.events, Event.STARTED, time_ns, 0.0)
    return Status.DONE


def _leap_second(nav: Navigator, frame: Bytes) -> Status:
    day = get_signed(frame, PAYLOAD_AT, 4) - GPS_EPOCH_MJD
    if not 0 < day < LATEST_NS // DAY_NS:
        return Status.BAD_TIME
    accepted = announce_leap(nav.leaps, Leap(day, get_signed(frame, PAYLOAD_AT + 4, 2)))
    return Status.DONE if accepted else Status.BAD_VALUE


def _orientation(nav: Navigator, frame: Bytes) -> Status:
    epoch_ns = get_signed(frame, PAYLOAD_AT, 8)
    values = get_vector(frame, PAYLOAD_AT + 8)
    rates = get_vector(frame, PAYLOAD_AT + 32)
    if not is_plausible(epoch_ns):
        return Status.BAD_TIME
    if not (
        abs(values.x) + abs(values.y) < LARGEST_POLE
        and abs(rates.x) + abs(rates.y) < LARGEST_POLE_RATE
        and abs(values.z) < LARGEST_UT1_S
        and abs(rates.z) < LARGEST_UT1_RATE
    ):
        return Status.BAD_VALUE
    ut1_s = values.z - leap_seconds(nav.leaps, to_utc(nav.leaps, epoch_ns).day)
    orientation = Orientation(epoch_ns, values.x, values.y, ut1_s, rates.x, rates.y, rates.z)
    set_orientation(nav, orientation, OrientationSource.COMMAND)
    return Status.DONE


def _burn(nav: Navigator, frame: Bytes) -> Status:
    start_ns = get_signed(frame, PAYLOAD_AT, 8)
    duration_ns = get_signed(frame, PAYLOAD_AT + 8, 8)
    delta_v = get_vector(frame, PAYLOAD_AT + 16)
    sigma = get_double(frame, PAYLOAD_AT + 40)
    if not (
        is_plausible(start_ns)
        and start_ns >= nav.track.time_ns
        and 0 <= duration_ns <= LONGEST_BURN_NS
    ):
        return Status.BAD_TIME
    if not (within(delta_v, LARGEST_BURN_MPS) and 0.0 <= sigma <= LARGEST_BURN_MPS):
        return Status.BAD_VALUE
    end_ns = start_ns + max(duration_ns, burns.SHORTEST_BURN_NS)
    over_ns = nav.track.time_ns if nav.track.active else nav.clock.now_ns
    planned = burns.schedule(nav.burns, burns.Burn(start_ns, end_ns, delta_v, sigma), over_ns)
    return Status.DONE if planned else Status.NO_ROOM


def execute(nav: Navigator, frame: Bytes) -> Status:
    """Carry out a command that this version can read."""
    command = identity_of(frame)
    if command == Packet.PRIOR:
        return _prior(nav, frame)
    if command == Packet.LEAP_SECOND:
        return _leap_second(nav, frame)
    if command == Packet.ORIENTATION:
        return _orientation(nav, frame)
    if command == Packet.BURN:
        return _burn(nav, frame)
    start_over(nav, ResetReason.COMMANDED, nav.clock.now_ns)
    forget_adaptation(nav)
    return Status.DONE


def obey(nav: Navigator, frame: Bytes, trusted: bool) -> None:
    """Carry out a command if it came on the command link, and acknowledge it either way."""
    status = Status.WRONG_LINK
    if trusted:
        status = execute(nav, frame)
    if status == Status.DONE:
        report(nav.events, Event.COMMAND_DONE, nav.clock.now_ns, float(identity_of(frame)))
    else:
        report(nav.events, Event.COMMAND_REFUSED, nav.clock.now_ns, float(status))
    nav.outbox.acknowledgement = Acknowledgement(identity_of(frame), sequence_of(frame), status)
    nav.outbox.acknowledgement_due = True
