"""How one kind of sighting has fared in the present pass."""

from ..models.timescales import SECOND_NS
from ..subset import Record
from .adaptation import Adaptation

# Directions, ranges and range rates.
SIGHTING_QUANTITIES = 3

# Sightings further apart than this belong to different passes.
PASS_GAP_NS = 900 * SECOND_NS


class Pass(Record):
    adaptation: Adaptation
    last_ns: int
    # Since the pass began, or the gate was last widened.
    used: int
    widenings: int
    # The rejections in a row, and when they began.
    rejections: int
    rejected_since_ns: int


def enter(record: Pass, time_ns: int) -> None:
    if time_ns - record.last_ns > PASS_GAP_NS:
        record.used = 0
        record.widenings = 0
        record.rejections = 0
    record.last_ns = time_ns


def note(record: Pass, used: bool) -> None:
    if used:
        record.used += 1
        record.rejections = 0
        return
    if record.rejections == 0:
        record.rejected_since_ns = record.last_ns
    record.rejections += 1


def is_outvoted(record: Pass) -> bool:
    """Whether rejected sightings that agree with each other outnumber those that were used."""
    agreeing = min(record.rejections, record.adaptation.drift_run + 1)
    return agreeing > max(record.used, 1)
