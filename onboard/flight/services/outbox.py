"""The outbox holds what is ready to be sent."""

from typing import Annotated, NamedTuple

from ..build import BUILD
from ..sensors.bundled import bundler
from ..state.solution import Check, Prediction, Solution
from ..subset import Array, Record
from .outlook import Outlook

TELEMETRY_KINDS = 6 + int(BUILD.bundles)


class Acknowledgement(NamedTuple):
    command: int
    sequence: int
    status: int


class Outbox(Record):
    solution: Solution
    # The last solution came from this.
    outlook: Outlook
    # The next periodic solution reports the latest measurement, unless an earlier was rejected.
    unreported: Check
    # There have been this many solutions, and this many when the last was sent.
    solutions: int
    solutions_sent: int
    notices_sent: int
    # One time packet awaits its answer, and the next health packet answers the other.
    question_ns: int
    answer_ns: int
    health_due: bool
    health_host_ns: int
    acknowledgement_due: bool
    acknowledgement: Acknowledgement
    # This is the epoch of the last epicycle that was sent.
    parameters_ns: int
    parameters_due: bool
    prediction_due: bool
    prediction: Prediction
    if BUILD.bundles:
        # It tells of the last bundle's readings.
        account_due: bool
        account: bundler.Account
    sequences: Annotated[Array[int], TELEMETRY_KINDS]
    # The host gives these for the health packet.
    worst_tick_ns: int
    stack_bytes: int
