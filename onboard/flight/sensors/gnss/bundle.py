"""An epoch is a bundle of ranges, one from each satellite. sensors/bundled.py has the contract."""

import math
from typing import Annotated

from ...algebra.gaussian import Gaussian, Linearised, Vector, loosen, renew
from ...algebra.vector import ZERO, Vec3, load, norm
from ...models.earth import EARTH_RADIUS
from ...models.forces import LIGHT_SPEED
from ...models.frames import Earth, spin_at
from ...models.timescales import SECOND_NS, seconds
from ...registry import Kind
from ...state.environment import Environment
from ...state.events import Event, EventLog, report
from ...state.layout import orbit_of
from ...state.measurement import Measurement, Observer
from ...state.settings import Signals
from ...subset import Array, Record, clear, u8
from .account import Account, draw_up, write_account
from .followers import (
    MILLISECOND_M,
    SATELLITE_BIAS,
    Followers,
    assign_followers,
    follow,
    note_used,
    whole_milliseconds_m,
)
from .gathering import LONGEST_CODE_M
from .point_solution import POINT_CLOCK, PointSolution, solve_point
from .range_errors import noise_m, obliquity
from .ranges import (
    RECEIVER_CLOCK,
    SYSTEM_BIAS,
    antenna_at_arrival,
    elevation_sine,
    range_partials,
    residual_m,
    vertical_delay_m,
)
from .raw_epoch import BANDS, CHANNELS
from .runaway import squared_sigmas, stands_out
from .sightlines import Sightline, Sightlines, Use, sight
from .store import Store, holds
from .system_step import system_step_m

__all__ = ["Account", "Store", "write_account"]

# A receiver's clock may do anything between epochs, so it starts each of them this loose.
LOOSE_CLOCK_M = 1e4
# Its jumps can be told from its drift for this long.
LONGEST_CLOCK_GAP_NS = 120 * SECOND_NS
# A signal from below the horizon must pass above the dense part of the ionosphere.
LOWEST_RAY_M = EARTH_RADIUS + 1e6
# This puts the ranges with a new bias after all others.
NEW_BIAS_RANK_M = 1e15


class Belief(Record):
    """It is what an estimate knows of its ranges, beyond the states. It starts as zeros."""

    followers: Followers
    # The clock was this at that time, and drifted at this rate.
    clock_ns: int
    clock_m: float
    drift_mps: float


class Bundle(Record):
    """This scratch space holds one epoch while it is taken."""

    sightlines: Sightlines
    point: PointSolution
    antenna_rtn_m: Vec3
    # These lines are put to the filter, in this order.
    count: int
    order: Annotated[Array[u8], CHANNELS]
    row: Vector


def _report_unusable(line: Sightline, events: EventLog) -> None:
    if line.use == Use.NO_ORBIT:
        report(events, Event.NEEDS_ORBIT, line.tag_ns, float(line.satellite))
    elif line.use == Use.STALE_ORBIT:
        report(events, Event.STALE_ORBIT, line.tag_ns, float(line.satellite))
    elif line.use == Use.UNHEALTHY:
        report(events, Event.UNHEALTHY_SATELLITE, line.tag_ns, float(line.satellite))


def open_bundle(
    bundle: Bundle,
    store: Store,
    measurement: Measurement,
    environment: Environment,
    events: EventLog,
    spare: Gaussian,
) -> None:
    """Place the satellites, and solve for a point. No estimate has a part in it."""
    sightlines = bundle.sightlines
    sightlines.tag_ns = measurement.time_ns
    sightlines.count = 0
    bundle.count = 0
    bundle.antenna_rtn_m = environment.settings.antenna_rtn_m
    wanted = environment.settings.signals
    spin = spin_at(environment.earth, measurement.time_ns)
    usable = 0
    if holds(store, measurement):
        held = store.places[measurement.observer]
        sightlines.count = held.epoch.count
        for i in range(sightlines.count):
            line = sightlines.lines[i]
            sight(
                line, held.epoch.channels[i], store.orbits, wanted, sightlines.tag_ns, spin.rotation
            )
            first = held.locks[BANDS * i] if line.signals != Signals.CODE else 0
            second = held.locks[BANDS * i + 1] if line.signals == Signals.DUAL else 0
            line.lock = 256 * second + first
            usable += 1 if line.use == Use.UNUSED else 0
            _report_unusable(line, events)
    solve_point(bundle.point, spare.factor, sightlines, usable)


def has_position(bundle: Bundle) -> bool:
    return bundle.point.is_found


def position_of(bundle: Bundle, earth: Earth, velocity_gcrf: Vec3) -> Measurement:
    """Return the point solution as a fix: at the tag, or with no velocity at its own time."""
    point = bundle.point
    early_s = point.unknowns[POINT_CLOCK] / LIGHT_SPEED
    time_ns = bundle.sightlines.tag_ns
    if norm(velocity_gcrf) == 0.0:
        time_ns -= math.floor(SECOND_NS * early_s + 0.5)
    spin = spin_at(earth, time_ns)
    position = spin.rotation @ (load(point.unknowns, 0) + early_s * velocity_gcrf)
    return Measurement(
        time_ns, Kind.POSITION, 0, Observer.ITRF, position, ZERO, ZERO, point.sigma_m, 0.0
    )


def _is_masked(line: Sightline, antenna: Vec3) -> bool:
    return line.sine < 0.0 and norm(antenna) ** 2 * (1.0 - line.sine**2) < LOWEST_RAY_M**2


def _is_settled(bundle: Bundle, belief: Belief, place: int) -> bool:
    return belief.followers.items[bundle.sightlines.lines[place].follower].is_settled


def _median_m(bundle: Bundle, belief: Belief) -> float:
    """Return the middle residual. New biases decide only where the settled ones do not."""
    lines = bundle.sightlines.lines
    median_m = 0.0
    least = 0.0
    for i in range(bundle.count):
        candidate_m = lines[bundle.order[i]].residual_m
        spread = 0.0
        for j in range(bundle.count):
            weight = 1.0 if _is_settled(bundle, belief, bundle.order[j]) else 0.5
            spread += weight * abs(lines[bundle.order[j]].residual_m - candidate_m)
        if i == 0 or spread < least:
            median_m = candidate_m
            least = spread
    return median_m


def _measure_residuals(bundle: Bundle, state: Array[float]) -> None:
    antenna = antenna_at_arrival(state, bundle.antenna_rtn_m)
    for i in range(bundle.count):
        line = bundle.sightlines.lines[bundle.order[i]]
        line.residual_m = residual_m(line, state, antenna)


def _rank_m(bundle: Bundle, belief: Belief, place: int, median_m: float) -> float:
    distance_m = abs(bundle.sightlines.lines[place].residual_m - median_m)
    return distance_m if _is_settled(bundle, belief, place) else NEW_BIAS_RANK_M + distance_m


def _sort(bundle: Bundle, belief: Belief, median_m: float) -> None:
    """The first range sets the clock and cannot fail the gate, so the likeliest go first."""
    for i in range(bundle.count):
        for j in range(i + 1, bundle.count):
            first = bundle.order[i]
            other = bundle.order[j]
            if _rank_m(bundle, belief, other, median_m) < _rank_m(bundle, belief, first, median_m):
                bundle.order[i] = other
                bundle.order[j] = first


def _start_clock(bundle: Bundle, belief: Belief, gaussian: Gaussian) -> None:
    """The clock moves the antenna a little, so the second turn finds it more closely."""
    renew(gaussian, RECEIVER_CLOCK, 0.0, LOOSE_CLOCK_M, bundle.row)
    for turn in range(2):
        _measure_residuals(bundle, gaussian.mean)
        median_m = _median_m(bundle, belief)
        clock_m = gaussian.mean[RECEIVER_CLOCK] + median_m
        gaussian.mean[RECEIVER_CLOCK] = max(-LONGEST_CODE_M, min(clock_m, LONGEST_CODE_M))
        if turn == 1:
            _sort(bundle, belief, median_m)
        for i in range(bundle.count):
            bundle.sightlines.lines[bundle.order[i]].residual_m -= median_m


def _release_runaway(bundle: Bundle, belief: Belief, gaussian: Gaussian) -> None:
    """Loosen the bias of a satellite that runs off, so that it is watched and has no weight."""
    lines = bundle.sightlines.lines
    worst = 0
    largest = 0.0
    total = 0.0
    for i in range(bundle.count):
        square = squared_sigmas(belief.followers.items[lines[bundle.order[i]].follower].trend)
        total += square
        if square > largest:
            worst = bundle.order[i]
            largest = square
    if stands_out(largest, total - largest, bundle.count - 1):
        line = lines[worst]
        run_m = abs(belief.followers.items[line.follower].trend.sum_m)
        loosen(gaussian, SATELLITE_BIAS + line.follower, run_m, bundle.row)
        line.use = Use.REJECTED


def prepare(
    bundle: Bundle, belief: Belief, gaussian: Gaussian, interval_s: float, events: EventLog
) -> int:
    """Renew the clock and the biases that have ended. Return how many readings there are."""
    sightlines = bundle.sightlines
    antenna = antenna_at_arrival(gaussian.mean, bundle.antenna_rtn_m)
    vertical_m = vertical_delay_m(gaussian.mean)
    assign_followers(belief.followers, sightlines)
    for i in range(sightlines.count):
        line = sightlines.lines[i]
        if line.use in (Use.UNUSED, Use.WILD_CODE):
            line.sine = elevation_sine(line, antenna)
            line.use = Use.BELOW_MASK if _is_masked(line, antenna) else line.use
        if line.use == Use.UNUSED:
            line.delay_m = obliquity(line.sine) * vertical_m
            follow(belief.followers, line, gaussian, bundle.row, events)
            line.sigma_m = noise_m(line, interval_s)
            bundle.order[bundle.count] = i
            bundle.count += 1
    _release_runaway(bundle, belief, gaussian)
    _start_clock(bundle, belief, gaussian)
    step_m = system_step_m(sightlines.lines, bundle.order, bundle.count)
    if step_m > 0.0:
        loosen(gaussian, SYSTEM_BIAS, step_m, bundle.row)
    return bundle.count


def shows_noise(bundle: Bundle, belief: Belief, reading: int) -> bool:
    """Say whether a reading's innovation tells of the noise. One with a new bias does not."""
    return _is_settled(bundle, belief, bundle.order[reading])


def noise_of(bundle: Bundle, reading: int) -> float:
    return bundle.sightlines.lines[bundle.order[reading]].sigma_m


def linearise(
    bundle: Bundle, reading: int, state: Array[float], sigma: float, readings: Linearised
) -> None:
    line = bundle.sightlines.lines[bundle.order[reading]]
    antenna = antenna_at_arrival(state, bundle.antenna_rtn_m)
    clear(readings)
    readings.count = 1
    readings.innovation[0] = residual_m(line, state, antenna) / sigma
    range_partials(line, antenna, 1.0 / sigma, readings.partials[0])


def _note_clock(belief: Belief, clock_m: float, time_ns: int, events: EventLog) -> None:
    span_ns = time_ns - belief.clock_ns
    if 0 < span_ns <= LONGEST_CLOCK_GAP_NS and abs(clock_m) < 2.0 * LONGEST_CODE_M:
        change_m = clock_m - belief.clock_m
        jump_m = whole_milliseconds_m(change_m - belief.drift_mps * seconds(span_ns))
        belief.drift_mps = (change_m - jump_m) / seconds(span_ns)
        if jump_m != 0.0:
            report(events, Event.CLOCK_JUMPED, time_ns, 0.001 * jump_m / MILLISECOND_M)
    belief.clock_ns = time_ns
    belief.clock_m = clock_m


def settle(
    bundle: Bundle, belief: Belief, rejected: int, state: Array[float], events: EventLog
) -> None:
    """Note that the bundle was used, but for the readings whose bits are set in `rejected`."""
    for reading in range(bundle.count):
        line = bundle.sightlines.lines[bundle.order[reading]]
        follower = belief.followers.items[line.follower]
        if (rejected & (1 << reading)) != 0:
            line.use = Use.REJECTED
            follower.rejections += 1
        else:
            if line.use != Use.REJECTED:
                line.use = Use.USED if follower.is_settled else Use.RESTARTED
            note_used(belief.followers, line)
    _note_clock(belief, state[RECEIVER_CLOCK], bundle.sightlines.tag_ns, events)


def forget(belief: Belief) -> None:
    """Start every bias anew at the next epoch."""
    for i in range(CHANNELS):
        belief.followers.items[i].is_settled = False


def close_bundle(bundle: Bundle, state: Array[float], account: Account, events: EventLog) -> float:
    """Draw up the account. Return the RMS residual of the readings that were used."""
    sightlines = bundle.sightlines
    clock_m = bundle.point.unknowns[POINT_CLOCK] if bundle.point.is_found else 0.0
    if bundle.count > 0:
        clock_m = state[RECEIVER_CLOCK]
        _measure_residuals(bundle, state)
    used = 0
    squares = 0.0
    for i in range(sightlines.count):
        line = sightlines.lines[i]
        if line.use == Use.WILD_CODE:
            distance_m = norm(line.source_gcrf - load(bundle.point.unknowns, 0))
            line.residual_m = line.code_m - distance_m - bundle.point.unknowns[POINT_CLOCK]
        if line.use in (Use.REJECTED, Use.WILD_CODE):
            report(events, Event.SATELLITE_REJECTED, sightlines.tag_ns, float(line.satellite))
        if line.use in (Use.USED, Use.RESTARTED):
            used += 1
            squares += line.residual_m**2
    draw_up(account, sightlines, orbit_of(state), clock_m)
    return math.sqrt(squares / max(used, 1))
