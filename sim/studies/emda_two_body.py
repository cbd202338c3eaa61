"""Differential algebra filters on a two-body orbit that is seldom seen, in normalised units."""

import math
from typing import Any

import numpy as np

from ..estimators.motion import runge_kutta
from ..estimators.problem import Problem
from .emda import CONSISTENT, track
from .study import Findings, Trials

ASSUMED = f"There is no process noise. {CONSISTENT}"
UNIT_M = 8788e3
START = np.array([-0.68787, -0.39713, 0.28448, -0.51331, 0.98266, 0.37611])
SIGMAS = np.repeat([1e-2, 1e-4], 3)
READINGS = 18
# The orbits from one reading to the next, and what the paper finds.
CASES: dict[str, tuple[float, dict[str, str | None]]] = {
    "3 an orbit": (
        1 / 3,
        {
            "EKF": "diverges",
            "UKF": "inconsistent",
            **dict.fromkeys(("DAHO-2", "DAEnKF-2", "EMDA2-3"), "consistent"),
        },
    ),
    "3 in 2 orbits": (
        2 / 3,
        {
            **dict.fromkeys(("UKF", "DAHO-2", "DAEnKF-2"), "inconsistent"),
            "EMDA2-3": "slightly off",
            "EMDA2-5": "consistent",
            "EMDA4-3": None,
        },
    ),
}


def _rates(state: Any, _: float) -> Any:
    x, y, z = state[0], state[1], state[2]
    pull = -((x * x + y * y + z * z) ** -1.5)
    return state[3], state[4], state[5], pull * x, pull * y, pull * z


def reproduce(trials: Trials) -> Findings:
    flow = runge_kutta(_rates, 0.1)
    problem = Problem(START, np.diag(SIGMAS**2), flow, lambda *_: np.zeros((6, 0)))
    whole = Findings([], {})
    for part, (orbits, published) in CASES.items():
        times = math.tau * orbits * np.arange(1.0, READINGS + 1)
        findings, _ = track(part, problem, times, UNIT_M, 0.0, published, trials)
        whole = Findings(whole.rows + findings.rows, {**whole.charts, **findings.charts})
    return whole
