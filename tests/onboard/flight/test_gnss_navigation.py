"""The navigator on raw GNSS: real missions, and a simulated one that is spoiled in many ways."""

import struct
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from onboard import (
    Config,
    Decoder,
    EpinavError,
    Event,
    Fix,
    Mode,
    Navigator,
    Prior,
    RawEpoch,
    Reset,
    SatelliteReport,
    Time,
    Use,
    encode,
)
from onboard.codegen.vectors import configured
from onboard.config import build_of
from onboard.drivers.core import Core
from onboard.flight.algebra.gaussian import Gaussian, renew
from onboard.flight.algebra.vector import Vec3
from onboard.flight.models import forces
from onboard.flight.models.sky import Sky
from onboard.flight.state_table import STATES
from onboard.toolchain.layout import struct_of
from onboard.toolchain.program import load
from onboard.toolchain.views import new
from tests.missions import fly_raw_grace
from tests.raw_gnss import SECOND, C, Store
from tests.support import fly, long, needs, rms, simulated

ANTENNA = (0.5, -2.0, 1.0)
# These are those of the scenario leo-raw, so the tests share its build.
RAW = {"signals": "dual", "channels": 12, "antenna_rtn_m": ANTENNA}
SIGNALS = pytest.mark.parametrize("signals", ["dual", "single", "code"])
LIMITS_M = {"dual": 0.6, "single": 1.5, "code": 3.0}
MILLISECOND_M = C / 1000
# Most tests spoil this epoch, half an hour in, or those after it.
LATER = 180


def mission(burns=(), **receiver):
    gnss = {"antenna_rtn_m": ANTENNA, "slip_share": 0, **receiver}
    return simulated(3600, gps=False, gnss=gnss, tick_s=10, burns=burns)


def sent(simulation, change=lambda number, epoch: [epoch]):
    """`change` gives the messages that take an epoch's place."""
    for number, report in enumerate(simulation.raw):
        yield from report.records
        yield from change(number, report.epoch)


def flown(simulation, change=lambda number, epoch: [epoch], **settings):
    return fly(simulation, sent(simulation, change), **RAW | settings)


def shifted(epoch, satellite, code_m=0.0, carrier_m=0.0):
    def band(b):
        return b._replace(code_m=b.code_m + code_m, carrier_m=b.carrier_m + carrier_m)

    readings = [
        r._replace(first=band(r.first), second=band(r.second)) if r.satellite == satellite else r
        for r in epoch.readings
    ]
    return replace(epoch, readings=readings)


def lasting(first, last):
    """The satellites that are tracked from one epoch to another."""
    names = ({r.satellite for r in report.epoch.readings} for report in mission().raw[first:last])
    return sorted(set.intersection(*names))


def reports(messages, **settings):
    core = Core(Config(**RAW | settings), telemetry=True)
    data = b"".join(m if isinstance(m, bytes) else encode(m) for m in messages)
    telemetry = b"".join(output.telemetry for output in [*core.receive(0, data), *core.flush()])
    found = [m for m in Decoder().feed(telemetry) if isinstance(m, SatelliteReport)]
    return found, core.counters()


def rows_of(satellite, found):
    return [next(s for s in report.satellites if s.satellite == satellite) for report in found]


def assert_good(flight, signals="dual"):
    assert flight.rms_m < LIMITS_M[signals]
    assert 0.3 < flight.error_over_sigma < 1.5
    assert flight.counters[Event.RESET] == 0


@pytest.mark.parametrize(
    ("name", "signals", "three", "limit_m"),
    [
        ("grace-b", "dual", False, 0.25),
        ("grace-b", "single", False, 0.25),
        ("grace-b", "single", True, 0.6),
        ("grace-a", "dual", False, 0.75),
        ("grace-a", "single", False, 0.75),
        ("grace-a", "code", False, 1.0),
    ],
)
def test_a_real_mission_is_flown_to_decimetres(name, signals, three, limit_m):
    flight = fly_raw_grace(name, signals, three=three, channels=12)
    assert flight.rms_m < limit_m
    assert 0.5 < flight.error_over_sigma < 1.5
    assert flight.counters[Event.RESET] == flight.counters[Event.REJECTED] == 0


@SIGNALS
@pytest.mark.parametrize("carrier_jumps", [False, True])
def test_the_clock_takes_each_jump_with_one_event(signals, carrier_jumps):
    """Half a millisecond is 3.8 m along the track, so the limits also hold the time to be true."""
    simulation = mission(carrier_jumps=carrier_jumps)
    flight = flown(simulation, signals=signals).after(1200)
    assert_good(flight, signals)
    codes = [
        {r.satellite: r.first.code_m for r in report.epoch.readings} for report in simulation.raw
    ]
    steps = [np.median([b[s] - a[s] for s in a if s in b]) for a, b in pairwise(codes)]
    assert flight.counters[Event.CLOCK_JUMPED] == np.sum(np.abs(steps) > MILLISECOND_M / 2) > 0
    assert flight.counters[Event.CYCLE_SLIP] == flight.counters[Event.REJECTED] == 0


def test_a_clock_that_is_far_off_changes_nothing():
    offset_ns = SECOND // 5

    def late(number, epoch):
        for reading in epoch.readings:
            epoch = shifted(epoch, reading.satellite, C / 5, C / 5)
        return [replace(epoch, time_gps_ns=epoch.time_gps_ns + offset_ns)]

    flight = flown(mission(), late).after(1200)
    flight.solutions = flight.solutions[:-1]
    assert_good(flight)
    assert (flight.solutions["time_ns"] % SECOND == offset_ns).all()


@needs("cc")
@pytest.mark.parametrize("name", ["house", long("mcf")])
def test_the_other_filters_agree_with_the_ekf(name):
    other, ekf = flown(mission(), filter=name, backend="c"), flown(mission())
    assert rms(other.after(1200).errors - ekf.after(1200).errors) < 0.05


@pytest.mark.parametrize("chosen", [{"filter": "epf"}, {"dynamics": "epicycle"}])
def test_the_epicycle_is_refused_by_name(chosen):
    with pytest.raises(EpinavError, match=f"{next(iter(chosen.values()))}.* errs by metres"):
        Config(signals="dual", **chosen)


def test_the_antenna_s_offset_is_taken_off_raw_ranges_and_off_fixes():
    assert flown(mission(), antenna_rtn_m=(0, 0, 0)).after(1200).rms_m > 2 * LIMITS_M["dual"]
    simulation = simulated(3600)
    truth = simulation.truth.at(simulation.fixes.time_ns)
    up = truth.position_m / np.linalg.norm(truth.position_m, axis=1)[:, None]
    normal = np.cross(up, truth.velocity_mps + np.cross([0, 0, 7.292115e-5], truth.position_m))
    normal /= np.linalg.norm(normal, axis=1)[:, None]
    moved = simulation.fixes.position_m + 20 * up - 30 * np.cross(normal, up) + 10 * normal
    fixes = map(Fix, truth.time_ns.tolist(), map(tuple, moved))
    offset = fly(simulation, fixes, antenna_rtn_m=(20, -30, 10)).after(600)
    assert rms(offset.errors - fly(simulation).after(600).errors) < 0.05


@SIGNALS
@pytest.mark.parametrize("error_m", [400e3, -2300e3, MILLISECOND_M, 500.0])
def test_a_wrong_code_costs_only_its_satellite_and_the_start_survives_it(signals, error_m):
    early, late = lasting(0, 8)[0], lasting(LATER, LATER + 8)[0]

    def spoil(number, epoch):
        wrong = early if number < 6 else late if LATER <= number < LATER + 6 else None
        return [shifted(epoch, wrong, error_m)]

    flight = flown(mission(), spoil, signals=signals)
    assert len(flight.solutions) == len(mission().raw) - 2
    assert np.abs(flight.errors).max() < 30
    assert_good(flight.after(1200), signals)
    assert flight.counters[Event.SATELLITE_REJECTED] >= 12
    assert flight.counters[Event.REJECTED] == 0


@pytest.mark.parametrize(
    ("signals", "rate_mps"), [("dual", 0.005), ("dual", 0.015), ("single", 0.015)]
)
def test_a_clock_that_runs_off_within_the_gate_costs_only_its_satellite(signals, rate_mps):
    satellite = lasting(LATER, LATER + 100)[0]

    def run_off(number, epoch):
        error_m = rate_mps * 10 * max(number - LATER, 0)
        return [shifted(epoch, satellite, error_m, error_m)]

    sound, faulty = flown(mission(), signals=signals), flown(mission(), run_off, signals=signals)
    assert np.abs(faulty.errors - sound.errors).max() < 1.0
    assert sound.counters[Event.SATELLITE_REJECTED] < 15
    assert faulty.counters[Event.SATELLITE_REJECTED] > 100


@SIGNALS
@pytest.mark.parametrize("step_m", [-12, 25, 300])
def test_a_step_in_the_delay_between_the_systems_costs_neither_of_them(signals, step_m):
    def stepped(number, epoch):
        for reading in epoch.readings:
            if number >= LATER and reading.satellite.startswith("E"):
                epoch = shifted(epoch, reading.satellite, step_m, step_m)
        return [epoch]

    flight = flown(mission(), stepped, signals=signals).after(1800)
    assert_good(flight, signals)
    assert flight.counters[Event.REJECTED] <= 2
    assert flight.counters[Event.SATELLITE_REJECTED] < 40


def test_a_strong_ionosphere_does_not_mislead_one_band():
    assert_good(flown(mission(vertical_tecu=60), signals="single").after(1800), "single")


def test_five_satellites_with_a_wrong_code_start_nothing():
    def five(number, epoch):
        gps = [r for r in epoch.readings if r.satellite[0] == "G"][:5]
        return [shifted(replace(epoch, readings=gps), gps[0].satellite, 300e3)] * (number < 10)

    flight = flown(mission(systems=["gps"]), five)
    assert (len(flight.solutions), flight.counters[Event.TOO_FEW_READINGS]) == (0, 10)


@pytest.mark.parametrize(("slip_m", "rejections"), [(1.0, 2), (5000.0, 0)])
def test_a_slip_with_no_flag_is_found_and_gets_a_new_bias(slip_m, rejections):
    name = lasting(LATER - 1, LATER + 30)[0]
    messages = sent(mission(), lambda n, epoch: [shifted(epoch, name, 0, slip_m * (n >= LATER))])
    found, counters = reports(messages)
    uses = [row.use for row in rows_of(name, found[LATER - 1 : LATER + rejections + 2])]
    assert uses == [Use.USED, *[Use.REJECTED] * rejections, Use.RESTARTED, Use.USED]
    assert counters[Event.CYCLE_SLIP] == 1


def test_a_slip_is_heeded_although_the_epoch_that_flags_it_is_not_used():
    name = lasting(LATER - 1, LATER + 2)[0]

    def flag(number, epoch):
        if number != LATER:
            return [epoch]
        readings = [
            r._replace(first=r.first._replace(slipped=r.satellite == name)) for r in epoch.readings
        ]
        return [RawEpoch(epoch.time_gps_ns - 60 * SECOND, readings), epoch]

    found, counters = reports(sent(mission(), flag))
    assert counters[Event.REPEATED] + counters[Event.LATE] == 1
    restarted = [s.satellite for s in found[LATER].satellites if s.use == Use.RESTARTED]
    assert name in restarted
    assert len(restarted) <= 2


def rawx(epoch, statuses):
    """Each satellite has a block for each band, by u-blox's interface description."""
    week, of_week_ns = divmod(epoch.time_gps_ns, 604_800 * SECOND)
    body = struct.pack("<dHbBB3x", of_week_ns / 1e9, week, 18, 2 * len(epoch.readings), 1)
    for name, *bands in epoch.readings:
        kinds = ((0, 1575.42e6), (3, 1227.6e6) if name[0] == "G" else (6, 1207.14e6))
        for band, (signal, hz) in zip(bands, kinds, strict=True):
            status = statuses.get(name, 0x07) if signal == 0 else 0x07
            cycles = band.carrier_m * hz / C + 0.5 * (status == 0x0F)
            labels = (2 * (name[0] == "E"), int(name[1:]), signal, 0)
            body += struct.pack(
                "<ddf4BH5Bx", band.code_m, cycles, 0, *labels, 64_500, 45, 1, 1, 1, status
            )
    frame = b"\x02\x15" + struct.pack("<H", len(body)) + body
    sums = np.cumsum(list(frame))
    return b"\xb5b" + frame + bytes([sums[-1] % 256, sums.sum() % 256])


def test_half_a_cycle_in_ubx_keeps_the_code_and_then_starts_a_new_bias():
    name = lasting(LATER - 1, LATER + 3)[0]

    def as_ubx(number, epoch):
        return [rawx(epoch, {name: 0x07 if number < LATER else 0x03 if number == LATER else 0x0F})]

    found, counters = reports(sent(mission(), as_ubx))
    rows = rows_of(name, found[LATER - 1 : LATER + 3])
    assert [row.signals for row in rows] == ["dual", "code", "dual", "dual"]
    assert [row.use for row in rows] == [Use.USED, Use.RESTARTED, Use.RESTARTED, Use.USED]
    assert counters[Event.USED] == len(mission().raw) - 2
    assert counters[Event.LONG_FRAME] == 0
    # The watch for runaway clocks has a few false alarms, and the half cycle must add none.
    _, undisturbed = reports(sent(mission(), lambda number, epoch: [rawx(epoch, {})]))
    assert counters[Event.SATELLITE_REJECTED] == undisturbed[Event.SATELLITE_REJECTED]


@pytest.mark.parametrize(
    ("change", "use", "event"),
    [
        ({"healthy": False}, Use.UNHEALTHY, Event.UNHEALTHY_SATELLITE),
        ({"age_s": 3 * 3600}, Use.STALE_ORBIT, Event.STALE_ORBIT),
        ({"age_s": 604_800}, Use.STALE_ORBIT, Event.STALE_ORBIT),
        (None, Use.NO_ORBIT, Event.NEEDS_ORBIT),
    ],
)
def test_a_satellite_without_a_good_orbit_is_left_out_and_that_is_said(change, use, event):
    first, *rest = mission().raw[:10]
    *others, record = sorted(first.records, key=lambda orbit: orbit.satellite)
    own = (
        [] if change is None else [record, replace(record, **change)] if "healthy" in change else []
    )
    if change and "age_s" in change:
        toe_ns = first.epoch.time_gps_ns - change["age_s"] * SECOND
        own = [replace(record, toe_gps_ns=toe_ns, toc_gps_ns=toe_ns, sent_gps_ns=0)]
    found, counters = reports([*others, *own, first.epoch, *(report.epoch for report in rest)])
    assert {row.use for row in rows_of(record.satellite, found)} == {use}
    assert (counters[event], counters[Event.USED]) == (10, 8)


def test_telemetry_gives_each_satellite_s_azimuth_from_the_direction_of_flight():
    report = reports(sent(mission()))[0][LATER]
    records = [record for raw in mission().raw[: LATER + 1] for record in raw.records]
    store = Store(*records, now=report.time_gps_ns)
    true = mission().truth.at(np.array([report.time_gps_ns]))
    up = true.position_m[0] / np.linalg.norm(true.position_m[0])
    velocity = true.velocity_mps[0] + np.cross([0, 0, 7.292115e-5], true.position_m[0])
    left = np.cross(up, velocity)
    for row in report.satellites:
        ray = np.array(store.at(row.satellite, report.time_gps_ns).position) - true.position_m[0]
        wanted_deg = np.degrees(np.arctan2(-ray @ left, ray @ np.cross(left, up)))
        assert abs((row.azimuth_deg - wanted_deg + 180) % 360 - 180) < 1.1


def test_telemetry_gives_each_satellite_s_residual_and_the_clock():
    name = lasting(LATER, LATER + 1)[0]
    messages = sent(mission(), lambda n, epoch: [shifted(epoch, name, 0, 7.0 * (n == LATER))])
    report = reports(messages)[0][LATER]
    epoch = mission().raw[LATER].epoch
    assert report.time_gps_ns == epoch.time_gps_ns
    assert {s.satellite for s in report.satellites} == {r.satellite for r in epoch.readings}
    for row in report.satellites:
        wrong = row.satellite == name
        assert row.residual_m == pytest.approx(7.0 * wrong, abs=0.15)
        assert (row.use == Use.REJECTED) == wrong
        assert 5 <= row.elevation_deg <= 90
    assert 0 < abs(report.clock_m) <= MILLISECOND_M / 2
    navigator = Navigator(Config(**RAW))
    assert navigator.satellites is None
    navigator.receive(b"".join(map(encode, sent(mission()))))
    assert navigator.satellites == reports(sent(mission()))[0][-1]


@pytest.mark.parametrize("count", [1, 2, 3])
def test_few_satellites_still_update(count):
    def few(number, epoch):
        kept = sorted(epoch.readings, key=lambda r: (r.satellite[0], r.first.cn0_dbhz))[-count:]
        return [epoch if number < 60 else replace(epoch, readings=kept)]

    flight = flown(mission(), few).after(2400)
    coasting = flown(mission(), lambda n, e: [e if n < 60 else Time(e.time_gps_ns)]).after(2400)
    assert flight.counters[Event.USED] == len(mission().raw) - 2
    assert flight.error_over_sigma < 1.5
    assert flight.rms_m < (0.5 if count > 1 else 1.2) * coasting.rms_m


def test_a_prior_starts_it_on_three_satellites():
    truth = mission().truth.at(mission().truth.time_ns[:1])
    place, velocity = tuple(truth.position_m[0] + 300), tuple(truth.velocity_mps[0])
    prior = Prior(int(truth.time_ns[0]), place, velocity, np.diag([500.0**2] * 3 + [0.5**2] * 3))

    def three(number, epoch):
        readings = sorted(epoch.readings, key=lambda r: (r.satellite[0], r.first.cn0_dbhz))[-3:]
        return [*[prior] * (number == 0), replace(epoch, readings=readings)]

    flight = flown(mission(), three).after(2400)
    assert flight.rms_m < 5
    assert flight.error_over_sigma < 1.5


@pytest.mark.parametrize("delta_v_mps", [0.02, 1.0, 300.0])
def test_it_recovers_from_a_burn_that_was_not_announced(delta_v_mps):
    flight = flown(mission([{"at_s": 1803, "delta_v_rtn_mps": [0, delta_v_mps, 0]}]))
    assert flight.after(1900).error_over_sigma < 1.5
    assert flight.after(3000).rms_m < 1
    assert flight.counters[Event.GATE_WIDENED] + flight.counters[Event.RESET] == 1


def test_one_epoch_that_is_all_wrong_is_refused_and_costs_only_itself():
    def glitch(number, epoch):
        for i, reading in enumerate(epoch.readings if number == LATER else ()):
            epoch = shifted(epoch, reading.satellite, 0, 3.0 * i)
        return [epoch]

    flight = flown(mission(), glitch).after(10 * LATER + 10)
    assert flight.counters[Event.REJECTED] == 1
    without = flown(mission(), lambda number, epoch: [epoch] * (number != LATER))
    assert rms(flight.errors - without.after(10 * LATER + 10).errors) < 0.02


@pytest.mark.parametrize("signals", ["dual", "single"])
def test_a_noisy_receiver_is_learnt(signals):
    flight = flown(mission(code_sigma_m=4, carrier_sigma_m=0.02), signals=signals).after(1200)
    assert flight.counters[Event.NOISY_SENSOR] > 0
    assert flight.rms_m < 3 * LIMITS_M[signals]
    assert flight.error_over_sigma < 1.5


def test_a_satellite_with_one_band_is_used_with_that():
    single = flown(mission(bands=1), signals="single")
    assert flown(mission(bands=1)).solutions.tobytes() == single.solutions.tobytes()


@pytest.mark.parametrize("first", [4, 90], ids=["from a rough start", "from a settled orbit"])
def test_it_goes_on_after_a_gap(first):
    flight = flown(mission(), lambda n, epoch: [] if first <= n < 270 else [epoch]).after(2700)
    assert flight.error_over_sigma < 1.5
    assert flight.after(3300).rms_m < 1.5
    assert flight.counters[Event.REJECTED] == flight.counters[Event.RESET] == 0


def test_it_starts_again_after_a_reset():
    flight = flown(mission(), lambda n, epoch: [epoch, *[Reset()] * (n == 90)])
    assert flight.counters[Event.STARTED] == 2
    assert flight.after(2400).rms_m < LIMITS_M["dual"]


@pytest.mark.parametrize("saver", [RAW, {}], ids=["raw", "fixes"])
def test_it_resumes_from_a_checkpoint_of_any_build(saver):
    simulation = mission()
    truth = simulation.truth.at(np.array([r.epoch.time_gps_ns for r in simulation.raw]))
    fixes = map(Fix, truth.time_ns[:LATER].tolist(), map(tuple, truth.position_m))
    before = sent(simulation, lambda n, epoch: [epoch] * (n < LATER)) if saver else fixes
    first, second = Core(Config(**saver)), Core(Config(**RAW))
    list(first.receive(0, b"".join(map(encode, before))))
    assert second.restore(first.save())
    later = b"".join(encode(m) for r in simulation.raw[LATER : LATER + 30] for m in r.messages())
    solutions = np.concatenate([output.solutions for output in second.receive(0, later)])
    places = np.array(solutions["itrf"]["position"].tolist())
    assert (solutions["mode"] == Mode.TRACKING).all()
    errors = places - truth.position_m[LATER : LATER + 30]
    assert rms(errors) < min(1.5 * rms(solutions["position_sigma_rtn"].tolist()), 2)
    assert second.counters()[Event.STARTED] == second.counters()[Event.REJECTED] == 0
    assert second.counters()[Event.USED] > 15


def test_fixes_are_set_aside_only_while_raw_data_can_stand_in_for_them():
    def both(number, epoch):
        place = mission().truth.positions_at(np.array([epoch.time_gps_ns]))[0]
        kept = epoch.readings if number < LATER else epoch.readings[:1]
        return [replace(epoch, readings=kept), Fix(epoch.time_gps_ns, tuple(place))]

    counters = flown(mission(), both).counters
    assert LATER <= counters[Event.SUPERSEDED] <= LATER + 6


def test_epochs_wait_in_a_full_queue_without_being_mixed_up():
    def in_lockstep(number, epoch):
        return [epoch, *[Time(epoch.time_gps_ns)] * (number % 15 == 0)]

    simulation = mission(systems=["gps"])
    waited, prompt = flown(simulation, in_lockstep), flown(simulation)
    assert waited.counters[Event.USED] == prompt.counters[Event.USED]
    assert waited.counters[Event.SATELLITE_REJECTED] == 0
    assert_good(waited.after(1200))


def test_scratch_holds_nothing_between_epochs():
    core = Core(Config(**RAW))
    for report in mission().raw:
        core.state.scratch.memory[:] = b"\x7f" * len(core.state.scratch.memory)
        outputs = list(core.receive(0, b"".join(map(encode, report.messages()))))
    assert outputs[-1].solutions[-1] == flown(mission()).solutions[-1]


def test_the_test_vectors_of_a_raw_build_have_ranges():
    navigator = Navigator(Config(**RAW))
    navigator.receive(b"".join(configured._packets(Config(**RAW))))
    assert [row.use for row in navigator.satellites.satellites] == [Use.USED] * 6 + [Use.WILD_CODE]


def test_twelve_channels_leave_a_board_room_in_96_kib():
    """The firmware's loop and its buffers take about 4 KiB more."""
    firmware = load(build_of(Config(**RAW), in_firmware=True))
    assert struct_of(firmware.module("navigator").Navigator).size < 92 * 1024


def test_random_ranges_never_give_a_number_that_is_not_finite():
    random = np.random.default_rng(1)

    def garble(number, epoch):
        for reading in epoch.readings if 20 < number < 200 else ():
            sizes = random.choice([0, 0, 1, -1], 2) * 10 ** random.uniform(-1, 10, 2)
            epoch = shifted(epoch, reading.satellite, *sizes)
        return [epoch]

    flight = flown(mission(), garble)
    assert np.isfinite(flight.errors).all()
    assert flight.counters[Event.STEP_FAILED] == 0
    assert flight.after(3300).rms_m < 2


def test_renewing_a_state_leaves_the_others_as_they_were():
    gaussian = new(Gaussian)
    factor = np.frombuffer(gaussian.factor.memory).reshape(STATES, STATES)
    factor[:] = np.triu(np.random.default_rng(0).normal(size=factor.shape)) + 5 * np.eye(STATES)
    expected = factor.T @ factor
    expected[4, :] = expected[:, 4] = 0
    expected[4, 4] = 9
    renew(gaussian, 4, 2.0, 3.0, [0.0] * STATES)
    np.testing.assert_allclose(factor.T @ factor, expected, atol=1e-12)
    assert gaussian.mean[4] == 2
    assert not np.tril(factor, -1).any()


def test_the_solid_tides_are_the_gradient_of_the_conventions_potential():
    """That is eq. 6.6 of the IERS Conventions (2010) with one k2, less the C20 of eq. 6.14."""
    gm, radius = 3.986004415e14, 6378136.3
    sun, moon = np.array([1.2e11, 8e10, 3e10]), np.array([-1e8, 3.5e8, 1e8])

    def potential(r):
        size = np.linalg.norm(r)
        total = (
            4.2007e-9 * 0.3 / 0.3019 * 5**0.5 * gm * radius**2 * (1.5 * (r[2] / size) ** 2 - 0.5)
        )
        for body, body_gm in ((sun, 1.32712e20), (moon, 4.9028e12)):
            distance = np.linalg.norm(body)
            legendre = 1.5 * (r @ body / size / distance) ** 2 - 0.5
            total += 0.3 * body_gm * radius**5 / distance**3 * legendre
        return total / size**3

    r = np.array([3e6, -4e6, 4.7e6])
    gradient = [(potential(r + step) - potential(r - step)) / 200 for step in 100 * np.eye(3)]
    sky = Sky(Vec3(0.0, 0.0, 1.0), Vec3(*sun), Vec3(*moon), 0.0)
    np.testing.assert_allclose(forces.solid_tides(Vec3(*r), sky), gradient, atol=1e-10)
