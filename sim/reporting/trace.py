"""What a report shows of a run, kept within a fixed size however long the run is."""

import numpy as np

from onboard.core import SOLUTION, Records
from onboard.messages import Notice

KEPT_SOLUTIONS = 8192
KEPT_NOTICES = 200


class Trace:
    def __init__(self) -> None:
        self.notices: list[Notice] = []
        # One solution in this many is kept.
        self.stride = 1
        self._solutions = np.zeros(KEPT_SOLUTIONS, SOLUTION)
        self._kept = 0
        self._seen = 0

    @property
    def solutions(self) -> Records:
        return self._solutions[: self._kept]

    def add(self, solutions: Records) -> None:
        while self._kept + len(chosen := self._choose(solutions)) > KEPT_SOLUTIONS:
            thinned = self.solutions[::2].copy()
            self._solutions[: len(thinned)] = thinned
            self._kept = len(thinned)
            self.stride *= 2
        self._solutions[self._kept : self._kept + len(chosen)] = chosen
        self._kept += len(chosen)
        self._seen += len(solutions)

    def _choose(self, solutions: Records) -> Records:
        return solutions[-self._seen % self.stride :: self.stride]

    def note(self, notice: Notice) -> None:
        if len(self.notices) < KEPT_NOTICES:
            self.notices.append(notice)
