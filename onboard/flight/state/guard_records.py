"""The guard keeps these beside the state that it guards."""

from typing import Annotated

from ..models.frames import Orientation
from ..subset import Array, Record
from .burns import BurnPlan
from .environment import OrientationSource
from .settings import Settings

# Memory is seen as rows of this many words, and a row's number has this many bits.
ROW_WORDS = 32
ROW_BITS = 11
PARITY_WORDS = ROW_WORDS + 2 * ROW_BITS
REGION_COUNT = 4


class Parity(Record):
    """Parity holds each column's XOR, and for each bit of a row's number its two halves' XORs."""

    words: Annotated[Array[int], PARITY_WORDS]


class Spare(Record):
    """The spare is a second copy of what a cold start could not find again."""

    settings: Settings
    orientation: Orientation
    orientation_source: OrientationSource
    burns: BurnPlan
    solutions: int
    checkpoint_serial: int


class Guard(Record):
    spare: Spare
    parities: Annotated[Array[Parity], REGION_COUNT]
    # These are scratch space. The present call has checked the regions up to this one.
    syndrome: Parity
    checked: int
