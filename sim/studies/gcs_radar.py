"""Three particle filters on two radar passes, an orbit apart."""

from functools import partial

import numpy as np

from ..estimators.particles import Bootstrap, GaussianSumParticles, SeriesParticles
from ..estimators.problem import Maker
from ..reporting.chart import Chart
from . import eglin
from .comparison import POSITION, compare, rms_curves
from .study import Findings, Row, Trials, over_runs, rms

ASSUMED = f"{eglin.ASSUMED} Mixtures have two components. Errors are taken after each update."
PARTICLES = 250
MAKERS: dict[str, Maker] = {
    "GCSMPF": partial(SeriesParticles, count=PARTICLES, order=3, components=2, copula=True),
    "GSPF": partial(GaussianSumParticles, count=PARTICLES),
    "PF": partial(Bootstrap, count=PARTICLES),
}
PASS_S = np.arange(0, 181, 5.0)
# The RMSE of x, y and z.
PUBLISHED = {
    "first": {
        "GCSMPF": (81.06, 112.43, 116.89),
        "GSPF": (97.05, 136.77, 191.01),
        "PF": (589.22, 539.80, 304.94),
    },
    "second": {"GCSMPF": (840.0, 299.0, 525.0), "GSPF": (1346.0, 365.0, 1401.0)},
}


def reproduce(trials: Trials) -> Findings:
    times = np.append(PASS_S, eglin.PERIOD_S + PASS_S)
    outcomes = compare("passes", eglin.cases((1e5, 500), times, times), times, MAKERS, trials)
    rows = []
    for number, (which, figures) in enumerate(PUBLISHED.items()):
        for name, published in figures.items():
            errors = np.split(outcomes[name].errors, 2, axis=1)[number]
            measured = over_runs(np.linalg.norm(errors[..., POSITION], axis=-1), rms)
            rows.append(
                Row(
                    f"{which} pass, {name}: 3D RMSE (m)", float(np.linalg.norm(published)), measured
                )
            )
    chart = Chart(
        "reading", np.arange(1.0, len(times) + 1), "RMSE (m)", rms_curves(outcomes, POSITION)
    )
    return Findings(rows, {"errors": chart})
