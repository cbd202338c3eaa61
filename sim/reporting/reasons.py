"""These say why a run has no measurement, or no solution."""

from collections.abc import Mapping, Sequence

from onboard.flight.state.events import Event

from .words import MEANINGS

Counters = Mapping[Event, int]


def not_carried(protocols: Sequence[str]) -> str:
    return f"it has frames of {' and '.join(protocols)}, which the setting protocols leaves out"


def missing_for_fixes(counters: Counters, left_out: Sequence[str]) -> str | None:
    """Return the setting that would let a stream's fixes be read, if one would."""
    if left_out and not counters[Event.RECEIVED]:
        return not_carried(left_out)
    for event in (Event.NEEDS_DATE, Event.NO_CHECKSUM, Event.NEEDS_WEEK):
        if counters[event] > counters[Event.RECEIVED]:
            return MEANINGS[event]
    return None


def why_no_fix(counters: Counters) -> str | None:
    """Return what a stream that gave no measurement holds instead, if it holds anything."""
    causes = {
        Event.UTC_UNRESOLVED: "the receiver's UTC lacks the leap seconds: turn on NAV-PVT",
        Event.NEEDS_HEIGHT: MEANINGS[Event.NEEDS_HEIGHT],
        Event.NO_FIX: MEANINGS[Event.NO_FIX],
    }
    others = {
        Event.UNREAD_PROTOCOL: MEANINGS[Event.UNREAD_PROTOCOL],
        Event.OTHER_MESSAGE: "its frames are sound, but none is a position that epinav reads",
        Event.LONG_FRAME: "its frames are too long to be positions, and may be raw observations",
        Event.BAD_FRAME: "its frames are damaged or of an unknown protocol: check the baud rate",
    }
    event = next(filter(counters.__getitem__, causes), max(others, key=counters.__getitem__))
    return (causes | others)[event] if counters[event] else None


def missing_setting(counters: Counters, left_out: Sequence[str]) -> str | None:
    """Return what the user has to supply, if that is why there is no solution."""
    station = "the station's place as --station LAT,LON,HEIGHT"
    prior = "a TLE or an ephemeris as --initial FILE"
    if missing := missing_for_fixes(counters, left_out):
        return missing
    if counters[Event.NEEDS_STATION]:
        return f"angles and ranges need {station}"
    if counters[Event.NEEDS_PRIOR]:
        return (
            f"no orbit could start: give {prior}. Ranges, a camera, --smooth and the epicycle need "
            "one. Angles need one unless a pass is long enough to show the range, at their "
            "--angle-sigma"
        )
    unplaced = counters[Event.NEEDS_ORBIT] + counters[Event.STALE_ORBIT]
    if unplaced and counters[Event.TOO_FEW_READINGS] == counters[Event.RECEIVED]:
        return "raw GNSS needs the satellites' orbits of its own time: give --gnss-orbits FILE"
    return None


def why_unsolved(counters: Counters) -> str:
    received = counters[Event.RECEIVED]
    if received == 0:
        return why_no_fix(counters) or "the logs hold no measurement"
    if 2 * counters[Event.NOT_IN_ORBIT] > received - counters[Event.TOO_FEW_READINGS]:
        return "the receiver is not in orbit"
    if 2 * counters[Event.INVALID] > received:
        return "most positions are inside the Earth, or most times impossible; check the units"
    if 2 * counters[Event.TOO_FEW_READINGS] > received:
        return "a start from raw GNSS needs four satellites whose codes agree, or --initial"
    if counters[Event.TOO_ECCENTRIC] or counters[Event.AXIS_OUT_OF_RANGE]:
        return "the orbit is outside the epicycle's range; use ekf with numerical dynamics"
    if counters[Event.STARTED]:
        return "no multiple of --step lies within the data"
    return "no three fixes agree on an orbit; check the times, and --fix-sigma"
