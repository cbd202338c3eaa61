"""In these episodes u-blox's and RTCM's frames of raw data are read.

Only the fields that steer a reader are set. The rest is noise, for the C to read as Python does.
"""

import functools
import random
import struct

from ...config import Config
from ...flight.models.timescales import WEEK_NS
from ...flight.receivers.ubx_raw import LNAV_PREAMBLE, RXM_RAWX, RXM_SFRBX
from ...flight.wire.fields import crc24q_after
from . import frames
from .orbit import START_NS
from .recorder import Episode, Recorder

WEEK, START_OF_WEEK_NS = divmod(START_NS, WEEK_NS)
ISSUE = 9

# A field is the bit that it begins at, its width and its value.
Field = tuple[int, int, int]


def _noise_with(size: int, *fields: Field) -> bytes:
    bits = random.Random(str(fields)).getrandbits(8 * size)
    for at, width, value in fields:
        shift = 8 * size - at - width
        bits = bits & ~((1 << width) - 1 << shift) | value << shift
    return bits.to_bytes(size)


def _rawx(second: int) -> bytes:
    signals = ((0, 0), (0, 3), (0, 6), (2, 1), (2, 4), (2, 5), (3, 0), (3, 2))
    blocks = (
        struct.pack(
            "<2d4x3BxH6B", 2.1e7 + i, 1.1e8, system, 5, signal, 900 * i, 40, 0, 1, 0, 2 * i + 1, 0
        )
        for i, (system, signal) in enumerate(signals)
    )
    header = struct.pack("<dHbB4x", START_OF_WEEK_NS / 1e9 + second, WEEK, 18, len(signals))
    return frames.ubx(RXM_RAWX, header + b"".join(blocks))


def _sfrbx(system: int, message: bytes) -> bytes:
    words = b"".join(message[at : at + 4][::-1] for at in range(0, len(message), 4))
    return frames.ubx(RXM_SFRBX, struct.pack("BB2xB3x", system, 5, len(message) // 4) + words)


def _subframe(number: int) -> bytes:
    issue_at = 32 * (7, 2, 9)[number - 1] + 2
    return _sfrbx(0, _noise_with(40, (2, 8, LNAV_PREAMBLE), (53, 3, number), (issue_at, 8, ISSUE)))


def _page(word: int) -> bytes:
    fields = ((0, 2, 0), (2, 6, word), (8, 10, ISSUE), (18, 6, 5), (128, 2, 2))
    bits = int.from_bytes(_noise_with(32, *fields))
    covered = (bits >> 142) << 82 | bits >> 46 & (1 << 82) - 1
    crc = functools.reduce(crc24q_after, covered.to_bytes(25), 0)
    return _sfrbx(2, (bits >> 46 << 46 | crc << 22).to_bytes(32))


def ubx_raw(config: Config) -> Recorder:
    flight = Recorder(config)
    flight.send(_rawx(0), *map(_subframe, (1, 2, 3)), *map(_page, range(1, 7)), _rawx(1))
    flight.send(frames.ubx(RXM_RAWX, b"short"), frames.ubx(RXM_SFRBX, b""), _sfrbx(6, bytes(16)))
    return flight.finish()


def _msm(message: int, second: int, *, has_more: bool) -> bytes:
    """Two satellites have five signals each."""
    time_ms = START_OF_WEEK_NS // 10**6 + 1000 * second
    signals = sum(1 << 32 - identity for identity in (2, 4, 9, 15, 22))
    header = ((0, 12, message), (24, 30, time_ms), (54, 1, has_more))
    masks = ((73, 64, 0x11 << 56), (137, 32, signals), (169, 10, 0x37F), (179, 16, 0x4647))
    return frames.rtcm_around(_noise_with(130, *header, *masks))


def rtcm_raw(config: Config) -> Recorder:
    flight = Recorder(config)
    flight.send(_msm(1074, 0, has_more=False))
    for message, size, week in (
        (1019, 61, (18, 10, WEEK % 1024)),
        *((number, 63, (18, 12, WEEK - 1024)) for number in (1045, 1046)),
    ):
        toe = (288, 16, START_OF_WEEK_NS // 10**9 // 16) if size == 61 else (294, 14, 5040)
        flight.send(frames.rtcm_around(_noise_with(size, (0, 12, message), (12, 6, 4), week, toe)))
    for second, messages in enumerate(((1074, 1097), (1077, 1084), (1095, 1076))):
        flight.send(*(_msm(one, second, has_more=one == messages[0]) for one in messages))
    flight.send(frames.rtcm(1019, 20), frames.rtcm(1077, 10))
    return flight.finish()


def episodes(config: Config) -> list[Episode]:
    by_protocol: dict[str, Episode] = {"ubx": ubx_raw, "rtcm": rtcm_raw}
    return [one for name, one in by_protocol.items() if config.signals and name in config.protocols]
