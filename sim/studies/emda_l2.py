"""Differential algebra filters on a spacecraft that falls away from the Earth-Moon L2 point."""

from typing import Any

import numpy as np

from ..estimators.motion import held_acceleration, runge_kutta
from ..estimators.problem import Problem
from .emda import CONSISTENT, track
from .study import Findings, Row, Trials, over_runs

ASSUMED = (
    f"The integrator is RK4 at 0.02, for truth and filters. {CONSISTENT} "
    "Run times are of another computer and language than the paper's."
)
MASS_RATIO, UNIT_M = 0.0121505856, 385_692.5e3
START, VARIANCE, ACCELERATION_SIGMA = np.array([1.156, 0, 0, 0, 0, 0]), 1e-3, 1e-6
TIMES = np.arange(1, 12) / 1.4
PUBLISHED = {
    **dict.fromkeys(("UKF", "BPF", "DAHO-2"), "diverges"),
    "MCKF": None,
    **dict.fromkeys(("DAEnKF-2", "EMDA2-3", "EMDA2-5"), "consistent"),
    "EMDA4-3": None,
}
PUBLISHED_SECONDS = {
    "BPF": 11.798,
    "MCKF": 12.022,
    "DAEnKF-2": 1.659,
    "EMDA2-3": 6.613,
    "EMDA2-5": 8.784,
}


def _rates(state: Any, ratio: float) -> Any:
    x, y, z, vx, vy, vz = state[0], state[1], state[2], state[3], state[4], state[5]
    from_earth, from_moon, aside = x + ratio, x + (ratio - 1), y * y + z * z
    earth = (1 - ratio) * (from_earth * from_earth + aside) ** -1.5
    moon = ratio * (from_moon * from_moon + aside) ** -1.5
    outward = 2 * vy + x - earth * from_earth - moon * from_moon
    return vx, vy, vz, outward, y - 2 * vx - (earth + moon) * y, -(earth + moon) * z


def reproduce(trials: Trials) -> Findings:
    motion = runge_kutta(_rates, 0.02, MASS_RATIO), held_acceleration(ACCELERATION_SIGMA, 3)
    problem = Problem(START, VARIANCE * np.eye(6), *motion)
    findings, outcomes = track("L2", problem, TIMES, UNIT_M, -MASS_RATIO, PUBLISHED, trials)
    costs = [
        Row(f"{name}: seconds a run", published, over_runs(outcomes[name].seconds, np.median))
        for name, published in PUBLISHED_SECONDS.items()
    ]
    return Findings(findings.rows + costs, findings.charts)
