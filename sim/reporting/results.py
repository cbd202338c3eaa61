"""Takes a run's outputs as they come: to the estimates file, the log and the score."""

import logging
import math
from collections.abc import Mapping

from onboard.drivers.core import SOLUTION, Core, Output, Records, picked
from onboard.flight.state.events import Event
from onboard.flight.state.solution import Cause
from onboard.flight.state.verdict import Outcome
from onboard.gps_time import nanoseconds
from onboard.protocol.messages import Notice

from ..formats.estimates import Writer
from ..logs.residuals import median_residuals
from ..orbits.ephemeris import Ephemeris
from .course import SAMPLED_SOLUTIONS
from .score import Score
from .thinning import Sample
from .words import describe, tallies

log = logging.getLogger("epinav")


class Results:
    def __init__(
        self,
        writer: Writer | None,
        truth: Ephemeris | None = None,
        settle_s: float = 0.0,
        *,
        quiet: bool = False,
    ) -> None:
        """With `quiet` the events are not logged."""
        self.count = 0
        self._sample = Sample(SOLUTION, SAMPLED_SOLUTIONS)
        self._writer = writer
        self._truth = truth
        self._settle_ns = 0 if math.isnan(settle_s) else nanoseconds(settle_s)
        self._quiet = quiet
        self._score: Score | None = None
        self._prediction = Score(truth) if truth else None
        self._predicted: dict[str, float] = {}

    def note(self, notice: Notice) -> None:
        if not self._quiet:
            log.info("%s", describe(notice))

    def add(self, output: Output) -> None:
        for notice in output.notices:
            self.note(notice)
        output = output.rows(output.solutions["cause"] != Cause.TIME_PACKET)
        solutions = output.solutions
        if self._writer:
            self._writer.add(output)
        if len(solutions) == 0:
            return
        self.count += len(solutions)
        self._sample.add(picked(solutions, solutions["check"]["outcome"] != Outcome.NONE))
        if output.is_predicted:
            self._add_predicted(solutions)
        elif self._truth:
            if self._score is None:
                self._score = Score(self._truth, int(solutions["time_ns"][0]) + self._settle_ns)
            self._score.add(solutions)

    def _add_predicted(self, solutions: Records) -> None:
        """They are scored apart, so that the other figures are the same with and without them."""
        self._predicted = {
            "predicted_rows": self._predicted.get("predicted_rows", 0) + len(solutions),
            "predicted_sigma_m": math.hypot(*solutions["position_sigma_rtn"][-1].tolist()),
        }
        if self._prediction:
            self._prediction.add(solutions)
            if self._prediction.count:
                self._predicted["predicted_rms_m"] = self._prediction.figures()["rms_m"]

    def figures(self, core: Core, counters: Mapping[Event, int] | None = None) -> dict[str, object]:
        """The counters are the navigator's own, unless the ground has counted more."""
        counters = counters or core.counters()
        return {
            **(self._score.figures() if self._score else {}),
            **self._predicted,
            **median_residuals(self._sample.rows),
            "solutions": self.count,
            **tallies(counters),
            "us_per_measurement": core.busy_ns / 1e3 / max(counters[Event.RECEIVED], 1),
        }
