"""In these episodes each message of each protocol gives a fix, and each kind of damage is met."""

from collections.abc import Callable
from typing import Any

from ...config import Config
from ...flight.receivers.ubx import Nav
from ...flight.registry import Packet
from ...protocol.packets import encode
from . import frames
from .frames import Report
from .orbit import Orbit
from .recorder import Episode, Recorder

Message = Callable[[Report], bytes]


def _tracking(config: Config, **settings: Any) -> Recorder:
    flight = Recorder(config, **settings)
    flight.send(flight.orbit.prior())
    return flight


def _hear(flight: Recorder, *messages: Message, **report: Any) -> None:
    """Each comes in a second of its own."""
    for message in messages:
        flight.send(message(Report(flight.wait(1), **report)))


def _damage(flight: Recorder, frame: bytes, *others: bytes) -> None:
    """A sound packet after each fault lets the next one be counted."""
    sound = frames.packet(Packet.HEALTH, b"")
    broken = frame[:-6] + bytes([frame[-6] ^ 1]) + frame[-5:]
    for data in (broken[:2], broken[2:4], broken[4:7]):
        flight.receive(data)
    for data in (broken[7:], frame[:1] + b" ", *others):
        flight.send(data + sound)


def own_packets(config: Config) -> Recorder:
    flight = _tracking(config)
    fix = encode(flight.wait(1).fix())
    flight.send(b"text\t\r\n" + fix[4:], link=1)
    _damage(
        flight,
        fix,
        fix[:4] + fix,
        b"\x1b" + fix[1:],
        fix[:9] + b"\x10" + fix[10:20],
        fix[4:9] + b"\x10" + fix[10:14],
        b"\x01\x7f\x02\xff",
        b"end*5A",
        frames.packet(Packet.FIX, b"later", version=2),
        frames.packet(Packet.EVENT, b"mine")[4:],
        130 * b".",
    )
    return flight.finish()


def nmea(config: Config) -> Recorder:
    flight = Recorder(config)
    flight.orbit = Orbit.circular(inclination=-1.0, longitude=4.0)
    flight.send(flight.orbit.prior())
    _hear(flight, *3 * [lambda r: r.nmea("GPRMC")])
    flight.init()
    flight.send(flight.orbit.prior(), b"$GPGGA,1\r\n")
    _hear(flight, lambda r: r.nmea("GPGGA"), *2 * [lambda r: r.nmea("GPGGA", "GPRMC")])
    _hear(flight, lambda r: r.nmea("GPGGA", "GPRMC", "GNGNS"), valid=False)
    _hear(flight, *2 * [lambda r: r.nmea("GLZDA", "XXGGA", "GNGNS")])
    frame = Report(flight.wait(1)).nmea("GPGGA")
    others = ("GPGSV,1,1,00", "PUBX,00", "GAGGA,,,,,,0", "GNGGA,256000,9x,N,1.2.3,Q", "GNZDA,1,0")
    _damage(
        flight,
        frame,
        b"".join(map(frames.sentence, others)),
        frame[:-5] + b"\r\n",
        frame[:-3] + b"\r\n",
        frame[:-4] + b"zz",
        frame[:20] + b"\x00",
        b"$GPTXT," + 520 * b"x" + b"\n",
    )
    return flight.finish()


def nmea_at_midnight(config: Config) -> Recorder:
    """The date comes only before midnight, and after it come echoes from before.

    The oldest seem to lie half a day ahead, and a short longest gap spares the flight there.
    """
    flight = Recorder(config, longest_gap_s=600)
    flight.orbit = flight.orbit.dated(43_200 + frames.GPS_MINUS_UTC_S - 2.25)
    flight.send(flight.orbit.prior())
    _hear(flight, *2 * [lambda r: r.nmea("GPGGA", "GPRMC")])
    _hear(flight, *2 * [lambda r: r.nmea("GPGGA")])
    for back_s in (2, 4000, 43_000, 44_000):
        flight.send(Report(flight.orbit.dated(-back_s)).nmea("GPGGA"))
        _hear(flight, lambda r: r.nmea("GPGGA"))
    return flight.finish()


def unchecked_nmea(config: Config) -> Recorder:
    """The date is configured, and the sentences have no checksums."""
    flight = _tracking(config, require_nmea_checksum=False, utc_date="2024-05-15")
    _hear(flight, *2 * [lambda r: r.nmea("GPGGA")[:-5] + b"\r\n"])
    for name, end in (("GPZDA", -5), ("GPRMC", -5), ("GPGNS", -5), ("GPRMC", 30), ("GPZDA", 20)):
        flight.send(Report(flight.wait(1)).nmea(name)[:end] + b"\n")
    return flight.finish()


def ubx(config: Config) -> Recorder:
    flight = _tracking(config)
    for messages in (
        (Nav.POSECEF,),
        (Nav.PVT,),
        (Nav.SOL,),
        *3 * [(Nav.TIMEGPS, Nav.STATUS, Nav.POSECEF, Nav.VELECEF)],
        (Nav.TIMEUTC, Nav.POSLLH),
        (Nav.HPPOSECEF, Nav.POSLLH),
    ):
        flight.send(Report(flight.wait(1)).ubx(*messages))
    _hear(flight, lambda r: r.ubx(Nav.PVT), valid=False)
    # A second receiver speaks, and then the first one repeats itself.
    orbit = flight.wait(1)
    twin = orbit.moved(1e-7 * orbit.position)
    flight.send(*(Report(one).ubx(Nav.SOL) for one in (orbit, twin, orbit)))
    orbit = flight.wait(1)
    flight.send(*(Report(one).ubx(Nav.SOL) for one in (orbit, orbit.moved(2e-7 * orbit.position))))
    frame = Report(flight.wait(1)).ubx(Nav.SOL)
    long = frames.ubx(0x0A04, 520 * b"x")
    _damage(flight, frame, frame[:4] + b"\xf0\x00", frames.ubx(0x0A09, b"other"), long)
    return flight.finish()


def nmea_beside_ubx(config: Config) -> Recorder:
    """The receiver's UTC is at first two seconds ahead."""
    flight = _tracking(config)

    def text(report: Report) -> bytes:
        return report.nmea("GPRMC", "GPGGA")

    _hear(
        flight, text, text, lambda r: text(r) + r.ubx(Nav.SOL), lambda r: r.ubx(Nav.SOL) + text(r)
    )
    _hear(flight, *2 * [lambda r: r.ubx(Nav.SOL) + text(r)], utc_ahead_s=2)
    _hear(flight, *2 * [lambda r: text(r) + r.ubx(Nav.TIMEGPS)], text, text, utc_ahead_s=2)
    _hear(flight, text, lambda r: r.ubx(Nav.SOL))
    _hear(flight, lambda r: r.ubx(Nav.TIMEUTC) + text(r), lambda r: text(r) + r.ubx(Nav.PVT))
    return flight.finish()


def novatel(config: Config) -> Recorder:
    flight = _tracking(config)
    for is_xyz in (True, False):
        flight.send(Report(flight.wait(1)).novatel_binary(is_xyz=is_xyz))
        for abbreviated in (False, True):
            flight.send(Report(flight.wait(1)).novatel_text(is_xyz=is_xyz, abbreviated=abbreviated))
    lost = Report(flight.wait(1), valid=False)
    binary = lost.novatel_binary(is_xyz=True)
    line, two_lines = (lost.novatel_text(is_xyz=True, abbreviated=one) for one in (False, True))
    flight.send(binary, line)
    short = frames.novatel(b"\x13\x04" + 12 * b"x")
    _damage(flight, binary, short, binary[:8] + b"\xff\x00xx")
    _damage(
        flight,
        line,
        frames.novatel_line("TIMEA,COM1;0") + frames.novatel_line("RAWIMUSA,1;0", "%"),
        b"#TIME,X,Y\n#BESTXYZA,COM1\n",
        two_lines.replace(b" 0 0 0", b" 0"),
        b"<BESTXYZ COM1\r\n\r\n\r\n<OK\r\n",
        b"<BESTPOS COM1\x00",
    )
    return flight.finish()


def septentrio(config: Config) -> Recorder:
    flight = _tracking(config, gps_week=2314)
    _hear(flight, lambda r: r.sbf(is_cartesian=True), *2 * [lambda r: r.sbf(is_cartesian=False)])
    frame = Report(flight.wait(1), valid=False).sbf(is_cartesian=True)
    flight.send(frame)
    _damage(flight, frame, frames.sbf(5914, b"time"), frame[:6] + b"\xf0\x00", frame[:6] + b"ab")
    return flight.finish()


def skytraq(config: Config) -> Recorder:
    flight = _tracking(config)
    _hear(flight, Report.skytraq, Report.skytraq)
    frame = Report(flight.wait(1), valid=False).skytraq()
    flight.send(frame, Report(flight.wait(1)).skytraq())
    _damage(flight, frame, frames.skytraq(b"\x83\x09"), frames.skytraq(b"\xa8\x02"))
    return flight.finish()


def rtcm(config: Config) -> Recorder:
    flight = Recorder(config)
    frame, long = frames.rtcm(1005, 19), frames.rtcm(4072, 520)
    _damage(flight, frame, frame, frames.rtcm(2000, 4), long, long[:-1] + b"?", long[:40])
    # These lie on both sides of each end of the numbers that are in use.
    _damage(flight, frame, *(frames.rtcm(n, 2) for n in (100, 101, 1000, 1001, 1499, 1500, 4000)))
    return flight.finish()


def episodes(config: Config) -> list[Episode]:
    by_protocols: dict[tuple[str, ...], list[Episode]] = {
        (): [own_packets],
        ("nmea",): [nmea, nmea_at_midnight, unchecked_nmea],
        ("ubx",): [ubx],
        ("nmea", "ubx"): [nmea_beside_ubx],
        ("novatel",): [novatel],
        ("sbf",): [septentrio],
        ("skytraq",): [skytraq],
        ("rtcm",): [rtcm],
    }
    built = set(config.protocols)
    return [one for needed, some in by_protocols.items() if built >= set(needed) for one in some]
