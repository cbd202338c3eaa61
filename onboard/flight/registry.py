"""A sensor is registered here: the name of its folder, and the numbers that it takes.

The numbers are part of the packets and of the C header, so they never change.
"""

from enum import IntEnum

SENSOR_NAMES = ("fix", "sighting", "altimeter", "camera")
# This one measures in bundles of readings. It is large, so a build has it only on request.
BUNDLED_SENSOR = "gnss"


class Kind(IntEnum):
    """A kind says what a measurement holds."""

    POSITION = 0
    POSITION_VELOCITY = 1
    RA_DEC = 2
    AZ_EL = 3
    RANGE = 4
    RANGE_RATE = 5
    # These are half of the path from the observer to the satellite and back, and its rate.
    TWO_WAY_RANGE = 6
    TWO_WAY_RANGE_RATE = 7
    # These are mean rates over a count that ends at the time tag, and lasts `reading.y` seconds.
    COUNTED_RANGE_RATE = 8
    COUNTED_TWO_WAY_RANGE_RATE = 9
    HEIGHT = 10
    # It stands for an epoch of raw GNSS, which only its own frames can bring.
    RAW_EPOCH = 11
    # This is the direction from the spacecraft to a landmark, or to the Earth's centre.
    BEARING = 12


class Quantity(IntEnum):
    """A quantity says what an observation measures. The noise of each is adapted on its own."""

    POSITION = 0
    VELOCITY = 1
    DIRECTION = 2
    RANGE = 3
    RANGE_RATE = 4
    HEIGHT = 5
    BEARING = 6


QUANTITY_COUNT = len(Quantity)


class Packet(IntEnum):
    """Each value is the first header word: the APID, and the type bit of a telecommand."""

    FIX = 0x0100
    SIGHTING = 0x0101
    TIME = 0x0102
    HEIGHT = 0x0103
    RAW_EPOCH = 0x0104
    SATELLITE_ORBIT = 0x0105
    BEARING = 0x0106
    SOLUTION = 0x0110
    HEALTH = 0x0111
    EVENT = 0x0112
    ACKNOWLEDGE = 0x0113
    EPICYCLE = 0x0114
    PREDICTION = 0x0115
    SATELLITES = 0x0116
    RESET = 0x1120
    PRIOR = 0x1121
    LEAP_SECOND = 0x1122
    ORIENTATION = 0x1123
    BURN = 0x1124
    PREDICT = 0x1125
    EPICYCLE_PRIOR = 0x1126
