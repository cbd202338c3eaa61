"""The ground writes the packets that the navigator reads, and reads its telemetry."""

import binascii
import dataclasses
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..errors import EpinavError
from ..flight.registry import Kind, Packet
from ..flight.state.events import Event
from ..flight.state.measurement import Observer
from ..flight.state.solution import Mode
from ..flight.wire.space_packet import (
    CRC_SIZE,
    FRAME_CAPACITY,
    HEADER_AT,
    LAYOUT_VERSION,
    LENGTH_AT,
    PAYLOAD_AT,
    SEQUENCE_MASK,
    SYNC_MARKER,
    UNSEGMENTED,
    VERSION_AT,
    identity_of,
)
from ..gps_time import nanoseconds
from . import messages
from .gnss_messages import GnssOrbit, RawEpoch
from .gnss_packets import epoch_payloads, orbit_payload, read_report
from .layouts import COMMANDS, LAYOUTS, SENSORS

MARKER = bytes(SYNC_MARKER)
NOWHERE = (0.0, 0.0, 0.0)
INBOUND = {layout.packet for layout in (*SENSORS, *COMMANDS)}

Numbers = tuple[float, ...]


def _crc(packet: bytes | bytearray) -> int:
    return binascii.crc_hqx(packet, 0xFFFF)


def _upper_factor(covariance: Any) -> list[float]:
    matrix = np.asarray(covariance, dtype=float)
    if matrix.shape != (6, 6) or not np.allclose(matrix, matrix.T):
        raise EpinavError("a prior's covariance must be a symmetric 6x6 matrix")
    try:
        return list(np.linalg.cholesky(matrix).T[np.triu_indices(6)])
    except np.linalg.LinAlgError:
        raise EpinavError("a prior's covariance must be positive definite") from None


def _reading(m: messages.Sighting) -> tuple[Kind, float, float, float]:
    match m:
        case messages.Angles():
            return Kind.RA_DEC, m.ra_rad, m.dec_rad, m.sigma_rad
        case messages.AzimuthElevation():
            return Kind.AZ_EL, m.azimuth_rad, m.elevation_rad, m.sigma_rad
        case messages.Range():
            return Kind.RANGE, m.range_m, 0.0, m.sigma_m
        case messages.RangeRate():
            return Kind.RANGE_RATE, m.range_rate_mps, 0.0, m.sigma_mps
    raise TypeError("it has no reading")


def _sighting(m: messages.Sighting) -> Numbers:
    kind, *reading = _reading(m)
    observer = Observer["STATION" if m.observer_m is None else m.observer_frame.upper()]
    state = (*(NOWHERE if m.observer_m is None else m.observer_m), *m.observer_mps)
    return m.time_gps_ns, m.source, observer, kind - Kind.RA_DEC, *state, *reading


def _numbers(m: messages.Input) -> tuple[Packet, Numbers]:
    match m:
        case messages.Fix():
            has_velocity = m.velocity_itrf_mps is not None
            velocity = NOWHERE if m.velocity_itrf_mps is None else m.velocity_itrf_mps
            numbers = (*m.position_itrf_m, *velocity, m.sigma_m, m.velocity_sigma_mps)
            return Packet.FIX, (m.time_gps_ns, m.source, has_velocity, *numbers)
        case messages.Sighting():
            return Packet.SIGHTING, _sighting(m)
        case messages.Bearing():
            seen = (*m.landmark_itrf_m, m.ra_rad, m.dec_rad, m.sigma_rad)
            return Packet.BEARING, (m.time_gps_ns, m.source, *seen)
        case messages.Time():
            return Packet.TIME, (m.time_gps_ns, m.hold)
        case messages.Reset():
            return Packet.RESET, ()
        case messages.Prior():
            state = (*m.position_m, *m.velocity_mps, *_upper_factor(m.covariance_rtn))
            return Packet.PRIOR, (m.time_gps_ns, {"itrf": 0, "gcrf": 1}[m.frame], *state)
        case messages.LeapSecond():
            return Packet.LEAP_SECOND, (m.mjd, m.gps_minus_utc_s)
        case messages.EarthOrientation():
            values = (m.pole_x_rad, m.pole_y_rad, m.ut1_minus_utc_s)
            return Packet.ORIENTATION, (m.epoch_gps_ns, *values, *m.rates)
        case messages.Burn():
            times = (m.start_gps_ns, nanoseconds(m.duration_s))
            return Packet.BURN, (*times, *m.delta_v_rtn_mps, m.sigma_mps)
        case messages.Predict():
            return Packet.PREDICT, (m.time_gps_ns,)
        case messages.EpicyclePrior():
            parameters = dataclasses.astuple(m.parameters)
            return Packet.EPICYCLE_PRIOR, (*parameters, m.sigma_m, m.sigma_mps)
    raise EpinavError(f"{type(m).__name__} is not something that the navigator takes")


def _payloads(m: messages.Input) -> tuple[Packet, list[bytes]]:
    if isinstance(m, RawEpoch):
        return Packet.RAW_EPOCH, epoch_payloads(m)
    if isinstance(m, GnssOrbit):
        return Packet.SATELLITE_ORBIT, [orbit_payload(m)]
    identity, numbers = _numbers(m)
    return identity, [LAYOUTS[identity].pack(*numbers)]


def encode_measurement(record: Any, sequence: int) -> bytes:
    """Return the packet for a record of the flight code's Measurement."""
    time_ns, kind, source, observer, position, velocity, reading, *sigmas = record.item()
    state = (*position, *velocity)
    if kind <= Kind.POSITION_VELOCITY:
        identity, rest = Packet.FIX, (kind, *state, *sigmas)
    elif kind == Kind.HEIGHT:
        identity, rest = Packet.HEIGHT, (reading[0], sigmas[0])
    elif kind == Kind.BEARING:
        identity, rest = Packet.BEARING, (*position, *reading[:2], sigmas[0])
    else:
        identity = Packet.SIGHTING
        rest = (observer, kind - Kind.RA_DEC, *state, *reading[:2], sigmas[0])
    return _packet(identity, sequence, LAYOUTS[identity].pack(time_ns, source, *rest))


def encode(message: messages.Input, sequence: int = 0) -> bytes:
    """Return the packet for a measurement, a time or a command. A raw epoch may take several."""
    try:
        identity, payloads = _payloads(message)
    except EpinavError:
        raise
    except (struct.error, KeyError, TypeError, ValueError, OverflowError) as error:
        raise EpinavError(f"{message} does not fit its packet: {error}") from None
    return b"".join([_packet(identity, sequence + i, part) for i, part in enumerate(payloads)])


def _packet(identity: Packet, sequence: int, payload: bytes) -> bytes:
    counter = UNSEGMENTED | sequence & SEQUENCE_MASK
    length = len(payload) + CRC_SIZE
    packet = struct.pack(">HHHB", identity, counter, length, LAYOUT_VERSION) + payload
    return MARKER + packet + _crc(packet).to_bytes(CRC_SIZE)


def _packet_size(data: bytes | bytearray, at: int = 0) -> int:
    return PAYLOAD_AT + int.from_bytes(data[at + LENGTH_AT : at + VERSION_AT])


def split_frames(data: bytes) -> Iterator[bytes]:
    """Yield the packets of the navigator's own telemetry, which has nothing between them."""
    at = 0
    while at < len(data):
        yield data[at : (at := at + _packet_size(data, at))]


def _telemetry(identity: int, payload: bytes) -> messages.Telemetry | None:
    """Decode a packet, passing over the fields, events and packets that later versions add."""
    if identity not in LAYOUTS or identity in INBOUND:
        return None
    if identity == Packet.SATELLITES:
        return read_report(payload)
    fields, rows = LAYOUTS[identity].unpack(payload)
    if identity == Packet.SOLUTION:
        time_ns, _, mode, *numbers, outcome, quantity, gate_ratio, x, y, z = fields
        triples = [(numbers[i], numbers[i + 1], numbers[i + 2]) for i in range(0, 24, 3)]
        check = messages.Check(outcome, quantity, gate_ratio, (x, y, z))
        return messages.Solution(time_ns, Mode(mode), *triples, check=check)
    if identity == Packet.HEALTH:
        time_ns, answers_ns, mode, tick_ns, stack, _ = fields
        counters = {event: count for event, (count,) in zip(Event, rows, strict=False)}
        return messages.Health(time_ns, answers_ns, Mode(mode), tick_ns, stack, counters)
    if identity == Packet.EVENT:
        time_ns, event, _, count, value = fields
        return messages.Notice(time_ns, Event(event), count, value) if event < len(Event) else None
    if identity == Packet.EPICYCLE:
        return messages.EpicycleParameters(*fields)
    if identity == Packet.PREDICTION:
        return messages.Prediction(fields[0], fields[1:4], fields[4:])
    return messages.Acknowledgement(*fields)


class Decoder:
    """A decoder reads telemetry from a stream that is cut anywhere, and counts damaged packets."""

    def __init__(self) -> None:
        self.bad_frames = 0
        # This counts the packets that go to a navigator, which are passed over.
        self.inbound = 0
        self._pending = bytearray()

    def feed(self, data: bytes) -> list[messages.Telemetry]:
        self._pending += data
        found = []
        while (packet := self._next_packet()) is not None:
            if packet[VERSION_AT] == LAYOUT_VERSION:
                identity = identity_of(packet)  # type: ignore[arg-type]
                self.inbound += identity in INBOUND
                try:
                    found.append(_telemetry(identity, packet[PAYLOAD_AT:-CRC_SIZE]))
                except (struct.error, ValueError):
                    self.bad_frames += 1
        return [message for message in found if message is not None]

    def finish(self) -> list[messages.Telemetry]:
        """End the stream. A packet that is cut short is counted, and may hide whole ones."""
        found = []
        while self._pending.startswith(MARKER):
            self.bad_frames += 1
            del self._pending[:1]
            found += self.feed(b"")
        return found

    def _next_packet(self) -> bytes | None:
        pending = self._pending
        while (start := pending.find(MARKER)) >= 0:
            del pending[:start]
            if len(pending) < PAYLOAD_AT:
                return None
            size = _packet_size(pending)
            if len(pending) < size <= FRAME_CAPACITY:
                return None
            if size <= FRAME_CAPACITY and _crc(pending[HEADER_AT:size]) == 0:
                packet = bytes(pending[:size])
                del pending[:size]
                return packet
            self.bad_frames += 1
            del pending[:1]
        del pending[: 1 - len(MARKER)]
        return None
