"""This keeps the estimate whole when the Earth's orientation, or the data's time, is revised."""

from ..filters.selected import estimator
from ..models.frames import Orientation, spin_at, to_gcrf, to_itrf
from ..models.pole_course import line_through
from ..models.timescales import DAY_NS, leap_seconds, to_utc
from ..state.environment import Environment, OrientationSource
from ..state.events import Event, EventLog, report
from ..state.layout import orbit_of, set_orbit
from ..state.track import drop_rivals
from ..subset import clear
from .estimate import Estimate, Scratch, assume, is_in_elements
from .propagation import forecast

# The pole is as good as known for the first of these times, and unknown after the others: that of
# a commanded straight line, and that of the built-in course.
FRESH_DAYS = 7
LINE_LIFE_DAYS = 130.0
COURSE_LIFE_DAYS = 1500.0
STALE_CERTAINTY = 0.9


def set_orientation(
    estimate: Estimate,
    environment: Environment,
    orientation: Orientation,
    source: OrientationSource,
    scratch: Scratch,
) -> None:
    """Take new Earth orientation. An orbit that came from positions stays put in the ITRF."""
    earth = environment.earth
    track = estimate.track
    was_known = environment.orientation_source != OrientationSource.NONE
    environment.orientation_source = source
    environment.reviewed_day = 0
    environment.pole_certainty = 1.0
    track.has_outlook = False
    if not track.earth_fixed and (was_known or not track.active):
        earth.orientation = orientation
        return
    before = spin_at(earth, track.time_ns)
    earth.orientation = orientation
    after = spin_at(earth, track.time_ns)
    gaussian = scratch.gaussian
    estimator.to_gaussian(estimate.density, gaussian, scratch.filter)
    if track.earth_fixed:
        set_orbit(gaussian.mean, to_gcrf(after, to_itrf(before, orbit_of(gaussian.mean))))
    assume(estimate, gaussian, is_in_elements(estimate), environment.settings, scratch)


def review_orientation(
    estimate: Estimate, environment: Environment, time_ns: int, events: EventLog, scratch: Scratch
) -> None:
    """Once a day, follow the pole's course unless there is better, and allow for its age."""
    source = environment.orientation_source
    course = environment.settings.pole_course
    day = time_ns // DAY_NS
    if source == OrientationSource.HOST or day == environment.reviewed_day:
        return
    leaps = environment.settings.leaps
    offset_s = leap_seconds(leaps, to_utc(leaps, time_ns).day)
    epoch_ns = environment.earth.orientation.epoch_ns
    life_days = LINE_LIFE_DAYS
    if source != OrientationSource.COMMAND:
        if course.epoch_ns == 0:
            if not estimate.track.active:
                environment.earth.orientation = Orientation(
                    time_ns, 0.0, 0.0, -1.0 * offset_s, 0.0, 0.0, 0.0
                )
            return
        line = line_through(course, day, offset_s)
        set_orientation(estimate, environment, line, OrientationSource.COURSE, scratch)
        epoch_ns = course.epoch_ns
        life_days = COURSE_LIFE_DAYS
    age_days = abs(day - epoch_ns // DAY_NS)
    environment.reviewed_day = day
    environment.pole_certainty = max(1.0 - max(age_days - FRESH_DAYS, 0) / life_days, 0.0)
    if environment.pole_certainty < STALE_CERTAINTY:
        report(events, Event.ORIENTATION_STALE, time_ns, float(age_days))


def redate(estimate: Estimate, environment: Environment, lead_ns: int, scratch: Scratch) -> None:
    """Take the Earth-fixed state of a little later, or earlier, for that of the estimate's time."""
    track = estimate.track
    gaussian = scratch.gaussian
    if not forecast(estimate, environment, track.time_ns + lead_ns, gaussian, scratch):
        return
    then = spin_at(environment.earth, track.time_ns + lead_ns)
    now = spin_at(environment.earth, track.time_ns)
    set_orbit(gaussian.mean, to_gcrf(now, to_itrf(then, orbit_of(gaussian.mean))))
    assume(estimate, gaussian, is_in_elements(estimate), environment.settings, scratch)
    track.has_jumped = True
    drop_rivals(track)
    clear(estimate.epicycle)
