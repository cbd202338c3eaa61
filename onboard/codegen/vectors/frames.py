"""This writes the frames of each receiver's protocol, for a satellite at one instant."""

import binascii
import datetime
import functools
import itertools
import math
import operator
import struct
import zlib

import erfa

from ...flight.algebra.vector import Vec3
from ...flight.models.geodetic import axes_at
from ...flight.models.timescales import WEEK_NS
from ...flight.receivers.ubx import Nav
from ...flight.wire.fields import crc24q_after
from ...flight.wire.space_packet import CRC_SIZE, LAYOUT_VERSION, UNSEGMENTED
from ...protocol.packets import MARKER
from .orbit import Orbit

GPS_MINUS_UTC_S = 18
UNDULATION_M = 21.5


def packet(identity: int, payload: bytes, version: int = LAYOUT_VERSION) -> bytes:
    body = struct.pack(">HHHB", identity, UNSEGMENTED, len(payload) + CRC_SIZE, version) + payload
    return MARKER + body + binascii.crc_hqx(body, 0xFFFF).to_bytes(CRC_SIZE)


def _parity(data: bytes) -> int:
    return functools.reduce(operator.xor, data)


def sentence(text: str) -> bytes:
    return f"${text}*{_parity(text.encode()):02X}\r\n".encode()


def ubx(message: int, payload: bytes) -> bytes:
    body = message.to_bytes(2) + len(payload).to_bytes(2, "little") + payload
    return b"\xb5\x62" + body + bytes([sum(body) % 256, sum(itertools.accumulate(body)) % 256])


def _reflected_crc(data: bytes) -> int:
    return ~zlib.crc32(data, 0xFFFFFFFF) % 2**32


def novatel(header_and_body: bytes) -> bytes:
    frame = b"\xaa\x44" + header_and_body
    return frame + struct.pack("<I", _reflected_crc(frame))


def novatel_line(text: str, start: str = "#") -> bytes:
    return f"{start}{text}*{_reflected_crc(text.encode()):08x}\r\n".encode()


def sbf(number: int, body: bytes) -> bytes:
    block = struct.pack("<HH", number, len(body) + 8) + body
    return b"$@" + struct.pack("<H", binascii.crc_hqx(block, 0)) + block


def skytraq(payload: bytes) -> bytes:
    return b"\xa0\xa1" + len(payload).to_bytes(2) + payload + bytes([_parity(payload), 13, 10])


def rtcm_around(payload: bytes) -> bytes:
    frame = struct.pack(">BH", 0xD3, len(payload)) + payload
    return frame + functools.reduce(crc24q_after, frame, 0).to_bytes(3)


def rtcm(number: int, size: int) -> bytes:
    return rtcm_around(struct.pack(">H", number << 4) + b"\x55" * (size - 2))


def _whole(values: Vec3, unit: float) -> list[int]:
    return [round(value / unit) for value in values]


def _degrees_and_minutes(degrees: float, digits: int, letters: str) -> str:
    whole, share = divmod(abs(degrees), 1.0)
    return f"{int(whole):0{digits}d}{60 * share:09.6f},{letters[degrees < 0]}"


class Report:
    """A receiver knows this much. Its UTC may be some seconds ahead, and its fix not valid."""

    def __init__(self, orbit: Orbit, *, valid: bool = True, utc_ahead_s: int = 0) -> None:
        self.position, self.velocity = orbit.position, orbit.velocity
        self.valid = valid
        self.offset_s = GPS_MINUS_UTC_S - utc_ahead_s
        self.week, week_ns = divmod(orbit.time_ns, WEEK_NS)
        self.week_ms = week_ns // 1_000_000
        since = datetime.timedelta(milliseconds=orbit.time_ns // 1_000_000 - 1000 * self.offset_s)
        self.utc = datetime.datetime(1980, 1, 6) + since
        longitude, latitude, self.height = map(float, erfa.gc2gd(erfa.WGS84, orbit.position))
        self.longitude, self.latitude = math.degrees(longitude), math.degrees(latitude)
        self.east, self.north, self.up = axes_at(longitude, latitude) @ orbit.velocity

    def nmea(self, *names: str) -> bytes:
        """Each name has its talker, as in GPGGA."""
        place = _degrees_and_minutes(self.latitude, 2, "NS")
        place += "," + _degrees_and_minutes(self.longitude, 3, "EW")
        altitude = f"{self.height + UNDULATION_M:+.2f}"
        fields = {
            "GGA": f"{place},{self.valid:d},09,1.0,{altitude},M,{-UNDULATION_M},M,,",
            "GNS": f"{place},N{'ND'[self.valid]},11,1.0,{altitude},{-UNDULATION_M},,",
            "RMC": f"{'VA'[self.valid]},{place},,,{self.utc:%d%m%y},,",
            "ZDA": f"{self.utc:%d,%m,%Y},00,00",
        }
        clock = f"{self.utc:%H%M%S.%f}"[:-3]
        return b"".join(sentence(f"{name},{clock},{fields[name[2:]]}") for name in names)

    def _ubx_payload(self, message: Nav) -> bytes:
        kind, is_resolved = 3 * self.valid, self.offset_s == GPS_MINUS_UTC_S
        flags = 7 if is_resolved else 3
        centimetres = _whole(self.position, 0.01)
        position = struct.pack("<3iI", *centimetres, 500)
        velocity = struct.pack("<3iI", *_whole(self.velocity, 0.01), 30)
        place = (round(1e7 * self.longitude), round(1e7 * self.latitude), round(1e3 * self.height))
        geodetic = struct.pack("<3i4x2I", *place, 3000, 4000)
        date = struct.pack("<H5B", *self.utc.timetuple()[:6])
        nanoseconds = struct.pack("<4xi", 1000 * self.utc.microsecond + 300)
        down = struct.pack("<3i8xI20x", *_whole(Vec3(self.north, self.east, -self.up), 1e-3), 300)
        return {
            Nav.POSECEF: position,
            Nav.POSLLH: geodetic,
            Nav.STATUS: struct.pack("<BB10x", kind, self.valid),
            Nav.SOL: struct.pack("<iHBB", 200, self.week, kind, 13)
            + position
            + velocity
            + bytes(8),
            Nav.PVT: date + bytes([flags]) + nanoseconds + bytes([kind, 1, 0, 9]) + geodetic + down,
            Nav.VELECEF: velocity,
            Nav.HPPOSECEF: struct.pack("<3i3bxI", *centimetres, 40, -30, 20, 45_000),
            Nav.TIMEGPS: struct.pack("<iHbB4x", -100, self.week, self.offset_s, flags),
            Nav.TIMEUTC: nanoseconds + date + bytes([flags]),
        }[message]

    def ubx(self, *messages: Nav) -> bytes:
        time = struct.pack("<I", self.week_ms)
        return b"".join(
            ubx(one, bytes(4 * (one == Nav.HPPOSECEF)) + time + self._ubx_payload(one))
            for one in messages
        )

    def _novatel_vectors(self) -> tuple[tuple[float, ...], ...]:
        """The velocity is a tenth of a second old."""
        old = Orbit(0, self.position, self.velocity).after(-0.1).velocity
        place = (self.latitude, self.longitude, self.height - UNDULATION_M, UNDULATION_M)
        return (*self.position, 2.5, 3.0, 3.5), (*old, 0.1, 0.2, 0.3), place

    def novatel_binary(self, *, is_xyz: bool) -> bytes:
        position, velocity, place = self._novatel_vectors()
        solved = struct.pack("<II", not self.valid, 16)
        body = solved + struct.pack("<3dfI3f20x", *place, 61, 2.5, 3.0, 3.5)
        if is_xyz:
            body = b"".join(solved + struct.pack("<3d3f", *one) for one in (position, velocity))
            body += struct.pack("<4xf16x", 0.1)
        header = (0x12, 28, 241 if is_xyz else 42, len(body), 180, self.week, self.week_ms)
        return novatel(struct.pack("<BBH2xH3xBHI8x", *header) + body)

    def novatel_text(self, *, is_xyz: bool, abbreviated: bool) -> bytes:
        position, velocity, place = (
            ",".join(f"{number:.9f}" for number in vector) for vector in self._novatel_vectors()
        )
        solved = "SOL_COMPUTED," + ("SINGLE" if self.valid else "NONE")
        name, body = "BESTPOS", f'{solved},{place},WGS84,2.5,3.0,3.5,""' + 10 * ",0"
        if is_xyz:
            name, body = "BESTXYZ", f'{solved},{position},{solved},{velocity},"",0.1' + 10 * ",0"
        header = f"COM1,0,50.0,FINESTEERING,{self.week},{self.week_ms / 1e3:.3f},0,0,1"
        if abbreviated:
            return f"<{name} {header}\r\n<   {body}\r\n".replace(",", " ").encode()
        return novatel_line(f"{name}A,{header};{body}")

    def sbf(self, *, is_cartesian: bool) -> bytes:
        place = (math.radians(self.latitude), math.radians(self.longitude), self.height)
        state = (*place, self.north, self.east, self.up)
        if is_cartesian:
            state = (*self.position, *self.velocity)
        body = struct.pack("<IHBx3d4x3f4xd20x", self.week_ms, self.week, self.valid, *state, 0.3)
        accuracies = struct.pack("<2x2H2x", 700, 900) if is_cartesian else b""
        return sbf(4006 if is_cartesian else 4007, body + accuracies)

    def skytraq(self) -> bytes:
        state = (*_whole(self.position, 0.01), *_whole(self.velocity, 0.01))
        times = (self.week % 1024, self.week_ms // 10)
        return skytraq(struct.pack(">BBxHI26x6i", 0xA8, 2 * self.valid, *times, *state))
