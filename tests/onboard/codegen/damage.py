"""Seeded streams of good, damaged and random bytes."""

import binascii
import random
import struct

import numpy as np

from onboard import (
    Angles,
    AzimuthElevation,
    Burn,
    LeapSecond,
    Prior,
    Range,
    RangeRate,
    Reset,
    Time,
    encode,
)
from onboard.earth_orientation import orientation_command
from tests.support import simulated

EXTREMES = [
    *(
        struct.pack(">d", v)
        for v in (np.nan, np.inf, -np.inf, 0.0, 5e-324, 1e-300, 1e308, 9e8, 1e-9)
    ),
    *(struct.pack(">q", v) for v in (-(2**63), 2**63 - 1, -1, 1)),
]


def _frames():
    simulation = simulated(3600, gps={"velocity_sigma_mps": 0.05})
    for fix in simulation.measurements():
        now_ns = fix.time_gps_ns
        prior = Prior(now_ns, fix.position_itrf_m, fix.velocity_itrf_mps, np.eye(6))
        others = [Time(now_ns), prior, Reset(), LeapSecond(64_000, 19), orientation_command(now_ns)]
        place = {"observer_m": tuple(0.93 * np.array(fix.position_itrf_m))}
        others += [Angles(now_ns, 1.0, 0.5, 0.5, **place), Range(now_ns, 4.83e5, 1e3, **place)]
        others += [AzimuthElevation(now_ns, 0.0, 1.5, 0.1), RangeRate(now_ns, 0.0, 50.0, **place)]
        yield fix, [*others, Burn(now_ns, (0.0, 0.01, 0.0), 0.01, 5.0)]


def _resealed(frame, chance):
    """Wild values under a good CRC, so that they get past the framing."""
    body = bytearray(frame[4:-2])
    if len(body) >= 15:
        at = chance.choice([7, *range(len(body) - 8, 7, -8)])
        body[at : at + 8] = chance.choice([*EXTREMES, chance.randbytes(8)])
    return frame[:4] + body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2)


def _spoiled(frame, chance):
    at = chance.randrange(len(frame))
    return chance.choice(
        [
            frame[:at],
            frame[:at] + chance.randbytes(1) + frame[at + 1 :],
            chance.randbytes(at),
            frame * 2,
        ]
    )


def stream(seed):
    chance, pieces = random.Random(seed), []
    for fix, others in _frames():
        for frame in map(encode, [fix, *(other for other in others if chance.random() < 0.1)]):
            spoil = chance.choices([None, _resealed, _spoiled], [6, 2, 1])[0]
            pieces.append(spoil(frame, chance) if spoil else frame)
    return b"".join(pieces)
