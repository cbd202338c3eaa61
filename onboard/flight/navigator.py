"""One record holds the navigator's whole memory. Only the tick and the API see all of it."""

from typing import Annotated

from .build import BUILD
from .models.epicycle.field_table import EPICYCLE_DEGREE, HIGHEST_ORDER
from .navigation import adaptation
from .navigation.angles_only import Opening
from .navigation.bank import Bank
from .navigation.estimate import Estimate, Scratch
from .navigation.intake import Inbox
from .navigation.manoeuvres import Watch
from .receivers.epochs import Receiver, start_receiver
from .receivers.raw_frames import RawReceiver
from .receivers.scanner import Scanner
from .services.lull import Lull
from .services.outbox import Outbox
from .state.environment import Environment
from .state.events import EventLog
from .state.guard_records import Guard
from .state.settings import LINK_COUNT
from .subset import Array, Record


class Navigator(Record):
    # The guard relies on the order of these, up to the environment. All but the first are lasting.
    scratch: Scratch
    if BUILD.guard:
        guard: Guard
    events: EventLog
    outbox: Outbox
    if BUILD.guard:
        lull: Lull
    inbox: Inbox
    scanners: Annotated[Array[Scanner], LINK_COUNT]
    receiver: Receiver
    environment: Environment
    if BUILD.bundles:
        raw: RawReceiver
    estimate: Estimate
    if BUILD.hypotheses > 1:
        bank: Bank
        watch: Watch
    if BUILD.starts_from_angles:
        opening: Opening
    checkpoint_serial: int


def power_on(nav: Navigator) -> None:
    """Prepare a navigator that is all zeros but for its settings."""
    settings = nav.environment.settings
    series = nav.environment.series
    series.degree = EPICYCLE_DEGREE
    series.order = max(0, min(settings.epicycle_order, HIGHEST_ORDER))
    series.first_order = settings.epicycle_first_order
    start_receiver(nav.receiver, settings.gps_week, settings.utc_day)
    for link in range(LINK_COUNT):
        nav.scanners[link].accepts_unchecked = settings.accepts_unchecked_nmea
    adaptation.restart(nav.estimate.adaptation)
    nav.outbox.health_due = True
