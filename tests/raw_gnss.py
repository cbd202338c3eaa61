"""The tests of raw GNSS share these: records to start from, and a host of the flight parsers."""

import dataclasses
from collections import Counter

from onboard import BroadcastOrbit, encode
from onboard.flight.build import Build
from onboard.flight.receivers.navigation_messages import Assembler
from onboard.flight.sensors.gnss.gathering import Gathering, Parsed
from onboard.flight.sensors.gnss.orbit_store import OrbitStore, Stored, keep_orbit, satellite_at
from onboard.flight.sensors.gnss.packets import read_orbit_packet
from onboard.flight.sensors.gnss.satellite_orbit import SatelliteOrbit
from onboard.flight.sensors.gnss.signals import Signal, satellite_index
from onboard.toolchain.backends import backend, ffi
from onboard.toolchain.views import new
from sim.formats.rinex_navigation import read_navigation
from sim.formats.rinex_observations import read_observations
from sim.formats.source import Source

C = 299_792_458.0
SECOND = 10**9
HOUR = 3600 * SECOND
WEEK = 168 * HOUR
NOON = 2306 * WEEK + 84 * HOUR
PARSERS = (
    "receivers.ubx_raw.read_rawx",
    "receivers.ubx_raw.read_sfrbx",
    "receivers.rtcm_epochs.read_msm",
    "receivers.rtcm_orbits.read_rtcm_orbit",
    "sensors.gnss.packets.read_epoch_packet",
)


def broadcast(satellite="G05", message="LNAV", toe=NOON, **changes):
    terms = {"sqrt_a": 5153.6, "e": 0.012, "m0": 1.2, "omega": -2.1, "omega0": 0.3, "i0": 0.95}
    terms |= {"delta_n": 4.9e-9, "omega_dot": -8.4e-9, "idot": 3.5e-10, "cuc": 5e-6, "cus": 9e-6}
    terms |= {"crc": 186.0, "crs": 102.0, "cic": -2e-7, "cis": 3e-8, "af0": 4e-4, "af1": -1e-11}
    record = BroadcastOrbit(satellite, message, issue=40, toe_gps_ns=toe, toc_gps_ns=toe, **terms)
    return dataclasses.replace(record, **changes)


def flight_record(message):
    orbit, frame = new(SatelliteOrbit), encode(message)
    assert read_orbit_packet(orbit, frame, len(frame)) == Parsed.ORBIT
    return orbit


class Store:
    def __init__(self, *messages, now=NOON, prefers_fnav=False):
        self.record = new(OrbitStore)
        self.record.prefers_fnav = prefers_fnav
        self.outcomes = [self.keep(message, now) for message in messages]

    def keep(self, message, now):
        return Stored(keep_orbit(self.record, flight_record(message), now))

    def at(self, name="G05", time=NOON, second=Signal.NONE):
        index = satellite_index("GE".index(name[0]), int(name[1:]))
        return satellite_at(self.record, index, time, second)


def name_of(record):
    return f"{'GE'[record.system]}{record.number:02}"


@dataclasses.dataclass
class Band:
    signal: int
    code_m: float
    carrier_m: float
    cn0_dbhz: int
    flags: int


class Host:
    """It gives frames to the compiled parsers, and collects the epochs and the orbits."""

    def __init__(self, near=0):
        self.near = near
        self.epochs, self.orbits, self.outcomes = {}, [], Counter()
        self.gathering, self.assembler = new(Gathering), new(Assembler)
        self._orbit = new(SatelliteOrbit)
        self._backend = backend("auto", Build(), PARSERS)

    def _call(self, parser, records, frame, *more):
        entry = next(name for name in PARSERS if name.endswith(parser))
        references = map(self._backend.reference, records)
        data = frame if self._backend.library is None else ffi.from_buffer(frame)
        parsed = Parsed(self._backend.entries[entry](*references, data, len(frame), *more))
        self.outcomes[parsed] += 1
        if parsed == Parsed.ORBIT:
            self.orbits.append(new(SatelliteOrbit))
            self.orbits[-1].memory[:] = self._orbit.memory
        elif parsed in (Parsed.EPOCH, Parsed.EARLIER_EPOCH):
            self._collect(self.gathering.epoch)
        return (
            self._call(parser, records, frame, *more) if parsed == Parsed.EARLIER_EPOCH else parsed
        )

    def _collect(self, epoch):
        self.near = epoch.tag_ns
        self.epochs[epoch.tag_ns] = {
            name_of(c): [
                Band(c.signal[b], c.code_m[b], c.carrier_m[b], c.cn0_dbhz[b], c.flags[b])
                for b in (0, 1)
            ]
            for c in map(epoch.channels.__getitem__, range(epoch.count))
        }

    @property
    def latest(self):
        return self.epochs[self.near]

    def packet(self, frame):
        return self._call("epoch_packet", [self.gathering], frame)

    def ubx(self, frame):
        if frame[3] == 0x15:
            return self._call("rawx", [self.gathering], frame)
        return self._call("sfrbx", [self.assembler, self._orbit], frame, self.near)

    def rtcm(self, frame):
        parsed = self._call("rtcm_orbit", [self._orbit], frame, self.near)
        if parsed != Parsed.OTHER:
            return parsed
        return self._call("msm", [self.gathering], frame, self.near)


def observations(path, skipped=None, **options):
    with Source(path) as source:
        return list(read_observations(source, Counter() if skipped is None else skipped, **options))


def navigation(path, skipped=None):
    with Source(path) as source:
        return list(read_navigation(source, Counter() if skipped is None else skipped))
