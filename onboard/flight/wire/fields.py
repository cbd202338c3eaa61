"""Fields are big-endian, and CRCs guard them. A writer returns the offset after its field."""

from ..algebra.vector import Vec3
from ..subset import Bytes, bits_of, from_bits
from .crc_table import CRC24Q_NIBBLES, CRC32_NIBBLES


def get_unsigned(data: Bytes, at: int, size: int) -> int:
    value = 0
    for i in range(size):
        value = value * 256 + data[at + i]
    return value


def get_signed(data: Bytes, at: int, size: int) -> int:
    value = data[at] - 256 if data[at] >= 128 else data[at]
    for i in range(1, size):
        value = value * 256 + data[at + i]
    return value


def get_double(data: Bytes, at: int) -> float:
    return from_bits(get_signed(data, at, 8))


def get_vector(data: Bytes, at: int) -> Vec3:
    return Vec3(get_double(data, at), get_double(data, at + 8), get_double(data, at + 16))


def put_integer(data: Bytes, at: int, size: int, value: int) -> int:
    for i in range(size):
        data[at + i] = (value >> (8 * (size - 1 - i))) & 0xFF
    return at + size


def put_double(data: Bytes, at: int, value: float) -> int:
    return put_integer(data, at, 8, bits_of(value))


def put_vector(data: Bytes, at: int, value: Vec3) -> int:
    at = put_double(data, at, value.x)
    at = put_double(data, at, value.y)
    return put_double(data, at, value.z)


def continued_crc16(data: Bytes, first: int, end: int, crc: int) -> int:
    """Continue a CRC of the polynomial 0x1021, whose few terms let it divide two bytes at once."""
    crc &= 0xFFFF
    for pair in range((end - first) >> 1):
        both = crc ^ (256 * data[first + 2 * pair] + data[first + 2 * pair + 1])
        quotient = both ^ (both >> 4) ^ (both >> 8) ^ (both >> 11) ^ (both >> 12)
        crc = ((quotient << 12) ^ (quotient << 5) ^ quotient) & 0xFFFF
    if end > first and ((end - first) & 1) == 1:
        high = (crc >> 8) ^ data[end - 1]
        high ^= high >> 4
        crc = ((crc << 8) ^ (high << 12) ^ (high << 5) ^ high) & 0xFFFF
    return crc


def crc16(data: Bytes, first: int, end: int) -> int:
    """Return CRC-16/CCITT-FALSE, the packet error control of CCSDS and ECSS."""
    return continued_crc16(data, first, end, 0xFFFF)


def crc24q_after(crc: int, byte: int) -> int:
    """Take one more byte into the CRC-24Q of RTCM 3, which starts from zero."""
    crc = ((crc << 4) & 0xFFFFFF) ^ CRC24Q_NIBBLES[(crc >> 20) ^ (byte >> 4)]
    return ((crc << 4) & 0xFFFFFF) ^ CRC24Q_NIBBLES[(crc >> 20) ^ (byte & 0x0F)]


def reflected_crc32(data: Bytes, first: int, end: int, crc: int) -> int:
    for i in range(first, end):
        crc ^= data[i]
        crc = (crc >> 4) ^ CRC32_NIBBLES[crc & 0x0F]
        crc = (crc >> 4) ^ CRC32_NIBBLES[crc & 0x0F]
    return crc


def crc32(data: Bytes, end: int) -> int:
    """Return the CRC-32 of IEEE 802.3 and zlib."""
    return reflected_crc32(data, 0, end, 0xFFFFFFFF) ^ 0xFFFFFFFF
