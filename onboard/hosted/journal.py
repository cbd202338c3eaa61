"""A journal keeps the filter's estimate at each of its steps, for the smoother."""

from typing import Annotated

from ..flight.algebra.gaussian import Gaussian
from ..flight.algebra.vector import ZERO, Vec3
from ..flight.build import BUILD
from ..flight.filters.selected import estimator
from ..flight.models.frames import Orientation, State
from ..flight.navigation.adaptation import unseen_error
from ..flight.navigation.propagation import step_to
from ..flight.navigator import Navigator
from ..flight.state.environment import Step
from ..flight.state.events import Event
from ..flight.subset import Array, Record, copy

JOURNAL_NODES = 128


class Node(Record):
    """A node holds the estimate at one time, after all the measurements of that time."""

    gaussian: Gaussian
    # With the next two, the step from here can be taken again. Its own span is not set.
    step: Step
    orientation: Orientation
    # It is zero where the next node does not follow from this one.
    span_ns: int
    unseen_rtn: Vec3
    # The filter's last solution had these extra sigmas, which also cover its rivals.
    extra_rtn: State
    # A measurement of this time was used, and no other hypothesis is in play.
    is_aided: bool


class Journal(Record):
    is_wanted: bool
    # The latest node is open for as long as the estimate stays at its time.
    is_open: bool
    latest: Node
    started_ns: int
    breaks: int
    nodes: Annotated[Array[Node], JOURNAL_NODES]
    count: int


def _breaks(nav: Navigator) -> int:
    """Count the times that the filter has disowned its past. Nothing is carried back over one."""
    counters = nav.events.counters
    # In a bank of hypotheses, this event says that a rival has taken the estimate's place.
    promotions = counters[Event.DYNAMICS_MISMATCH] if BUILD.hypotheses > 1 else 0
    return (
        promotions
        + counters[Event.STARTED]
        + counters[Event.RESET]
        + counters[Event.GATE_WIDENED]
        + counters[Event.CLOCK_STEPPED]
        + counters[Event.CHECKPOINT_RESTORED]
    )


def observe(nav: Navigator, journal: Journal) -> None:
    """Call it between any two ticks, since a tick takes at most one step."""
    track = nav.estimate.track
    latest = journal.latest
    goes_on = (
        track.active and track.started_ns == journal.started_ns and _breaks(nav) == journal.breaks
    )
    if journal.is_open and not (goes_on and track.time_ns == latest.step.time_ns):
        copy(journal.nodes[journal.count], latest)
        journal.nodes[journal.count].span_ns = track.time_ns - latest.step.time_ns if goes_on else 0
        journal.count += 1
    journal.is_open = track.active
    journal.started_ns = track.started_ns
    journal.breaks = _breaks(nav)
    if track.active:
        estimator.to_gaussian(nav.estimate.density, latest.gaussian, nav.scratch.filter)
        latest.step = step_to(nav.estimate, nav.environment, track.time_ns)
        latest.orientation = nav.environment.earth.orientation
        latest.extra_rtn = nav.outbox.outlook.uncertainty.extra_rtn
        latest.is_aided = track.used_ns == track.time_ns and track.rivals == 0
        # Without adaptation, any two innovations that point one way would count as an error.
        is_trusted = latest.is_aided and not nav.environment.settings.adaptive
        latest.unseen_rtn = ZERO if is_trusted else unseen_error(nav.estimate.adaptation)
