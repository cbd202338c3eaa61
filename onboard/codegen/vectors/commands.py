"""In these episodes each command is obeyed and refused, as a packet and as a call."""

import math
from dataclasses import astuple, replace
from typing import Any

from ...config import Config
from ...flight.algebra.vector import Vec3
from ...flight.models.frames import State
from ...flight.models.timescales import DAY_NS, GPS_EPOCH_MJD, SECOND_NS
from ...flight.state import command_values
from ...flight.state.burns import BURN_CAPACITY
from ...flight.state.events import Event
from ...protocol import messages
from ...protocol.packets import encode
from .orbit import START_NS, covariance
from .recorder import Episode, Recorder

TODAY_MJD = GPS_EPOCH_MJD + START_NS // DAY_NS
ORIENTATION = messages.EarthOrientation(START_NS - DAY_NS, 3e-7, 2e-6, -0.02, (1e-13, -2e-13, 5e-9))
EPICYCLE = messages.EpicycleParameters(START_NS, 6.9e6, 2e-3, -1e-3, 1.7, 0.4, 2.0, -1e-3)


def command_packets(config: Config) -> Recorder:
    flight = Recorder(config)
    orbit = flight.orbit
    flight.send(messages.Predict(START_NS), ORIENTATION, orbit.prior())
    flight.send(messages.Reset(), link=1)
    burn = messages.Burn(START_NS + 2 * SECOND_NS, (0.1, 0.5, -0.2), 0.01, 3.0)
    flight.send(burn, replace(burn, duration_s=0.0, start_gps_ns=START_NS + 6 * SECOND_NS))
    flight.send(messages.LeapSecond(TODAY_MJD + 30, 19), replace(ORIENTATION, pole_x_rad=9e-7))
    for start_s in (8, 10):
        flight.send(replace(burn, start_gps_ns=START_NS + start_s * SECOND_NS))
    for span_s in (3, 1, 7, 3):
        flight.wait(span_s)
        flight.follow()
        flight.ask()
    flight.send(
        messages.Predict(START_NS + 3600 * SECOND_NS),
        messages.Predict(START_NS + 99 * DAY_NS),
        messages.EpicyclePrior(EPICYCLE, 20.0, 0.03),
        messages.EpicyclePrior(replace(EPICYCLE, xi=0.4), 20.0, 0.03),
        messages.EpicyclePrior(replace(EPICYCLE, semi_major_axis_m=9e7), 20.0, 0.03),
    )
    inertial = flight.follow().gcrf
    prior = replace(flight.orbit.prior(), frame="gcrf", position_m=inertial.position)
    flight.send(replace(prior, velocity_mps=tuple(1.2 * v for v in inertial.velocity)))
    flight.send(messages.Predict(START_NS), messages.Reset())
    flight.send(encode(messages.LeapSecond(TODAY_MJD + 400, 20))[4:])
    return flight.finish()


def _set_prior(flight: Recorder, sigma_m: float = 5.0, **changes: Any) -> None:
    time_ns, *state = flight.orbit
    prior = command_values.Prior(time_ns, 0, State(*state))._replace(**changes)
    flight.call("set_prior", prior, [number for row in covariance(sigma_m, 0.02) for number in row])


def _refuse_calls(flight: Recorder) -> None:
    position, velocity = flight.orbit.position, flight.orbit.velocity
    _set_prior(flight, sigma_m=0.0)
    _set_prior(flight, time_ns=START_NS + DAY_NS)
    _set_prior(flight, frame=7)
    for state in (State(0.5 * position, velocity), State(position, 2.0 * velocity)):
        _set_prior(flight, state=state)
    for mjd, offset_s in ((0, 19), (TODAY_MJD + 9, 5000), (TODAY_MJD + 9, 30), (50_000, 18)):
        flight.call("set_leap_second", mjd, offset_s)
    flight.call("event_count", len(Event))
    flight.receive(b"?", link=2)


def command_calls(config: Config) -> Recorder:
    flight = Recorder(config, epicycle_order=16, integration_step_s=60)
    flight.ask()
    flight.predict(START_NS)
    _set_prior(flight)
    flight.follow()
    _refuse_calls(flight)
    for offset_s in (19, 19, 17, 18):
        flight.call("set_leap_second", TODAY_MJD + 5, offset_s)
    orientation = command_values.EarthOrientation(START_NS, 2e-7, 1e-6, 0.1, Vec3(0.0, 1e-13, 0.0))
    for changes in ({"epoch_ns": -1}, {"pole_y_rad": 1.0}, {"ut1_minus_utc_s": 99.0}, {}):
        flight.call("set_earth_orientation", orientation._replace(**changes))
    burn = command_values.PlannedBurn(START_NS + DAY_NS, SECOND_NS, Vec3(0.0, 1.0, 0.0), 0.1)
    for changes in ({"start_ns": 1}, {"duration_ns": -1}, {"sigma_mps": math.nan}, {}):
        flight.call("plan_burn", burn._replace(**changes))
    for day in range(BURN_CAPACITY + 1):
        flight.call("plan_burn", burn._replace(start_ns=burn.start_ns + day * DAY_NS))
    for span_s in (130, 1, 15):
        flight.wait(span_s)
        flight.follow()
    flight.ask()
    flight.predict(START_NS + 5000 * SECOND_NS)
    flight.predict(START_NS + 5 * DAY_NS)
    return flight.finish()


def epicycle_priors(config: Config) -> Recorder:
    flight = Recorder(config, epicycle_form="thesis", integration_step_s=300)
    parameters = flight.program.module("models.epicycle.parameters").Parameters(*astuple(EPICYCLE))
    for changes in ({"epoch_ns": -1}, {"inclination": 4.0}, {"decay": 1e9}, {"inclination": 0.3}):
        prior = command_values.EpicyclePrior(parameters._replace(**changes), 30.0, 0.02)
        flight.call("set_epicycle_prior", prior)
    flight.work()
    flight.wait(1000)
    flight.follow()
    flight.ask()
    flight.predict(START_NS - 2000 * SECOND_NS)
    return flight


def checkpoints(config: Config) -> Recorder:
    """The code under test resumes from its own checkpoint, and from that of the Python source."""
    flight = Recorder(config)
    flight.save()
    flight.restart()
    burn = messages.Burn(START_NS + 2 * SECOND_NS, Vec3(0.3, -0.2, 0.1), 0.02, 1.0)
    flight.send(ORIENTATION, messages.LeapSecond(TODAY_MJD, 19), flight.orbit.prior(), burn)
    flight.send(flight.wait(1).fix())
    saved = flight.save()
    flight.wait(3)
    for checkpoint in (b"", saved, saved[:40], saved[:-1] + bytes([saved[-1] ^ 1])):
        flight.restart(checkpoint)
        flight.send(replace(ORIENTATION, ut1_minus_utc_s=0.3) if checkpoint else b"")
        flight.follow()
    flight.restart()
    flight.send(replace(ORIENTATION, ut1_minus_utc_s=0.2))
    return flight.finish()


def episodes(config: Config) -> list[Episode]:
    return [command_packets, command_calls, epicycle_priors, checkpoints]
