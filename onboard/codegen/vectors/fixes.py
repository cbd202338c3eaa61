"""In these episodes fixes start an orbit, disagree with it, and come at the wrong times."""

import math
from dataclasses import replace

from ...config import Config
from ...flight.algebra.vector import Vec3
from ...flight.state.events import Event
from ...protocol.messages import Fix, Time
from ...protocol.packets import encode
from .orbit import Orbit, scatter
from .recorder import POLE_COURSE, Episode, Recorder

FAR_OFF = Vec3(4e3, -3e3, 2e3)
LONGEST_FILLED_QUEUE = 32


def _track(flight: Recorder, count: int, noise_m: float = 1.0, has_velocity: bool = True) -> None:
    for _ in range(count):
        flight.send(flight.wait(1).fix(noise_m, has_velocity=has_velocity))


def starts(config: Config) -> Recorder:
    flight = Recorder(config, lockout_s=2, antenna_rtn_m=(0.5, -0.3, 0.2))
    for error_m in (9e4, 7e4, -8e4, 0.0, 5e4, 0.0, 0.0):
        flight.send(flight.wait(1).moved(Vec3(error_m, 0.0, 0.0)).fix(has_velocity=False))
    _track(flight, 2)
    flight.send(flight.wait(1).moved(FAR_OFF).fix())
    flight.send(flight.wait(1).moved(speed_mps=Vec3(9.0, 0.0, 0.0)).fix())
    flight.orbit = flight.orbit.dated(1)
    _track(flight, 4)
    flight.orbit = flight.orbit.moved(FAR_OFF)
    _track(flight, 6)
    flight.call("reset")
    flight.send(flight.wait(1).moved(speed_mps=Vec3(0.0, 9e3, 9e3)).fix())
    flight.send(flight.wait(1).moved(FAR_OFF).fix())
    flight.send(flight.wait(0.1).fix())
    flight.wait(0.9)
    _track(flight, 2)
    return flight.finish()


def lasting_lie(config: Config) -> Recorder:
    """Fixes that are a kilometre off must last as long as the sound ones before them."""
    flight = Recorder(config, lockout_s=2, adaptive=False)
    _track(flight, 7)
    flight.orbit = flight.orbit.moved(0.2 * FAR_OFF)
    _track(flight, 9)
    return flight.finish()


def adaptation(config: Config) -> Recorder:
    """An unplanned thrust is followed by a receiver that is noisier than it should be."""
    flight = Recorder(config, fix_sigma_m=1.0, fix_velocity_sigma_mps=0.02, integration_step_s=30)
    flight.send(flight.orbit.prior(1.0, 0.001))
    for _ in range(12):
        flight.orbit = flight.orbit.moved(speed_mps=Vec3(0.02, 0.0, 0.01))
        flight.send(flight.wait(30).fix(0.3, has_velocity=False))
    flight.follow()
    for _ in range(14):
        flight.send(flight.wait(0.7).fix(9.0))
    return flight.finish()


def unannounced_burn(config: Config) -> Recorder:
    """A rival takes over, and the burn is reported once it has ended."""
    flight = Recorder(config, fix_sigma_m=1.0, integration_step_s=100, longest_lie_s=60)
    flight.send(flight.orbit.prior(1.0, 0.001))
    for number in range(44):
        flight.orbit = flight.orbit.moved(speed_mps=(number == 8) * Vec3(0.3, 0.2, -0.1))
        flight.wait(20 if number < 20 else 100)
        if number < 8 or number >= 20:
            flight.follow()
        flight.send(flight.orbit.fix(0.8, has_velocity=False))
    return flight.finish()


def wrong_times(config: Config) -> Recorder:
    flight = Recorder(config, adaptive=False, longest_gap_s=600, coordinates="cartesian")
    _track(flight, 2)
    first = flight.orbit
    flight.send(first.fix(), first.after(-0.5).fix(), first.dated(5000).fix())
    flight.receive(encode(flight.wait(2).fix()) + encode(first.after(1).fix()))
    flight.work()
    _track(flight, 4)
    place = flight.orbit.position
    flight.send(
        Fix(first.time_ns, (math.nan, 0.0, 0.0)),
        Fix(-1, place),
        Fix(first.time_ns, 0.94 * place),
        replace(flight.wait(1).fix(), velocity_itrf_mps=(1e6, 0.0, 0.0), sigma_m=0.8),
        replace(flight.wait(1).fix(), sigma_m=3.0, velocity_sigma_mps=0.1),
        Time(-1),
    )
    flight.orbit = flight.orbit.dated(-3000)
    _track(flight, 4)
    flight.orbit = flight.orbit.dated(9000)
    _track(flight, 3)
    flight.follow()
    for _ in range(3):
        flight.send(Time(flight.wait(1).dated(-20_000).time_ns))
    # A queue fills while the clock is held. Its fixes are too fast for an orbit, and so are cheap.
    if config.queue_capacity <= LONGEST_FILLED_QUEUE:
        flight.call("reset")
        for _ in range(config.queue_capacity + 1):
            flight.receive(encode(flight.wait(0.001).moved(speed_mps=3.0 * FAR_OFF).fix()))
        flight.work()
    return flight.finish()


def overload(config: Config) -> Recorder:
    """The host's ticks are slower than the output's rate."""
    flight = Recorder(config, real_time=True, output_step_s=0.5)
    _track(flight, 2)
    flight.send(flight.wait(1).moved(FAR_OFF).fix())
    for span_s in (1.5, 1.5, 1.5, 0.5, 1.0, 1.0):
        flight.wait(span_s)
        flight.call("tick", flight.host_ns)
        flight.transmit()
    flight.call("note_load", 2_000_000, 4000)
    flight.call("note_load", 1_000_000, 5000)
    flight.call("note_load", 0, 0)
    for event in (Event.DEADLINE_MISSED, Event.LINK_LOST, Event.LINK_RESTORED, Event.USED):
        flight.call("note_event", event, 1.5)
    for _ in range(9):
        flight.call("note_event", Event.INPUT_OVERRUN, 2.0)
    flight.work()
    flight.wait(33)
    for _ in range(6):
        flight.call("tick", flight.host_ns)
        flight.transmit()
    flight.call("reset")
    return flight.finish()


def far_from_prior(config: Config) -> Recorder:
    """A correction of many kilometres in elements misjudges the energy, which is allowed for."""
    flight = Recorder(config, coordinates="equinoctial")
    flight.send(flight.orbit.moved(5.0 * FAR_OFF).prior(2e4, 20.0))
    _track(flight, 2)
    return flight.finish()


def gaps(config: Config) -> Recorder:
    """Without fixes every force shows: in and out of the shadow, low and high."""
    flight = Recorder(config, integration_step_s=150, drag_area_to_mass_m2_kg=0.03)
    for orbit, span_s in (
        (Orbit.circular(6.75e6, 0.4, 1.0), 2400),
        *((Orbit.circular(6.378e6 + 1e3 * km, 0.1), 20) for km in (110, 160, 260, 550, 750, 1200)),
        (Orbit.circular(7.4e6, 1.7, 3.0).dated(4e6), 450),
        (Orbit.circular(2.6e7).dated(5e7), 450),
    ):
        flight.init()
        flight.orbit = orbit
        flight.send(orbit.prior(3.0, 0.1))
        flight.wait(span_s)
        flight.follow()
        flight.send(flight.wait(1).moved(Vec3(20.0, 30.0, -10.0)).fix())
        flight.follow()
    return flight


def sparse_fixes(config: Config) -> Recorder:
    """The fixes are too far apart to join, so the last one alone overrules the solution."""
    flight = Recorder(config, integration_step_s=300, lockout_s=0, adaptive=False)
    flight.settings.pole_course = POLE_COURSE._replace(epoch_ns=0)
    flight.init()
    _track(flight, 2)
    for span_s in (1, 1, 1, 1500):
        flight.wait(span_s)
        flight.follow()
        flight.send(flight.orbit.moved((4.0 + span_s / 10) * scatter(flight.host_ns, 2e3)).fix())
    flight.send(flight.orbit.moved(50.0 * FAR_OFF).fix(source=1))
    return flight.finish()


def slow_start(config: Config) -> Recorder:
    """Three positions that are minutes apart start an orbit, and then fixes stop."""
    flight = Recorder(config, integration_step_s=30)
    for span_s in (0, 150, 150, 30):
        flight.send(flight.wait(span_s).fix(has_velocity=False))
    flight.wait(170)
    return flight.finish()


def failures(config: Config) -> Recorder:
    """A prior overtakes a queued fix, and then leads into the ground."""
    flight = Recorder(config, integration_step_s=60, drag_area_to_mass_m2_kg=0.0)
    flight.receive(2 * encode(flight.orbit.fix()))
    flight.orbit = Orbit.circular(6.5e6).after(1)
    flight.send(flight.orbit.moved(speed_mps=-0.9e-4 * flight.orbit.position).prior())
    flight.wait(400)
    return flight.finish()


def episodes(config: Config) -> list[Episode]:
    return [
        *(starts, lasting_lie, adaptation, unannounced_burn, wrong_times, overload),
        *(far_from_prior, gaps, sparse_fixes, slow_start, failures),
    ]
