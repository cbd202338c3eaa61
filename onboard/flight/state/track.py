"""A track is the standing of an estimate: its time, and how its measurements have fared."""

from enum import IntEnum

from ..build import BUILD
from ..models.epicycle.inversion import Scope
from ..subset import Record
from .solution import Mode

SUSPECT_REJECTIONS = 3


class ResetReason(IntEnum):
    """A RESET event has one of these reasons as its value."""

    COMMANDED = 1
    GATE_LOCKED = 2
    UNCONFIRMED = 3
    GAP_TOO_LONG = 4
    CLOCK_STEPPED = 5
    STEP_FAILED = 6
    OUT_OF_RANGE = 7


class Stage(IntEnum):
    """An orbit that directions have started goes through these, until it is confirmed."""

    NONE = 0
    # It is the fit of one pass.
    FITTING = 1
    # The filter has it, and later measurements decide between its hypotheses.
    LINKING = 2


class Sampling(IntEnum):
    """The fit of the epicycle to the estimate is spread over ticks when it needs a new series."""

    DONE = 0
    SERIES_DUE = 1
    SERIES_MADE = 2


class Track(Record):
    """A track is all zeros while there is no solution."""

    active: bool
    confirmed: bool
    coasting: bool
    # Measured positions tie the orbit to the Earth-fixed frame.
    earth_fixed: bool
    # Neither the estimate nor its forces have changed since the outlook was made from them.
    has_outlook: bool
    time_ns: int
    started_ns: int
    # The filter has yet to take this many of the positions that it starts from.
    seeds_left: int
    # The bank holds this many rivals, and this many hypotheses have seen the next measurement.
    rivals: int
    judged: int
    # A rival is the likelier one, and waits to be borne out.
    is_disputed: bool
    # A position was last used at the first of these times, and any measurement at the second.
    located_ns: int
    used_ns: int
    rejections: int
    rejected_since_ns: int
    # The epicycle was last fitted at this time. The estimate may have jumped away from it since.
    sampled_ns: int
    has_jumped: bool
    sampling: Sampling
    scope: Scope
    if BUILD.starts_from_angles:
        stage: Stage


def mode_of(track: Track) -> Mode:
    if not track.active or track.seeds_left > 0:
        return Mode.ACQUIRING
    if track.rejections >= SUSPECT_REJECTIONS or track.is_disputed:
        return Mode.SUSPECT
    if not track.confirmed:
        return Mode.PROVISIONAL
    return Mode.COASTING if track.coasting else Mode.TRACKING


def drop_rivals(track: Track) -> None:
    track.rivals = 0
    track.is_disputed = False
