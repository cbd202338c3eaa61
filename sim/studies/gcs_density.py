"""A series, a Gaussian mixture and a mixture of series, as stand-ins for two densities."""

import numpy as np
from scipy import stats

from ..estimators.gram_charlier import Mixture
from ..reporting.chart import Chart
from .study import Findings, Row, Trials, over_runs, rms

ASSUMED = (
    "The densities are the unit exponential and the uniform on 0 to 1. Each fit is to 5000 points, "
    "and its error is taken within four sigmas of the mean."
)
POINTS = 5000
# Components and order.
MODELS = {"GCS": (1, 4), "GMM": (3, 2), "GCSMM": (3, 4)}
DENSITIES = {
    "exponential": (stats.expon(), (0.109070, 0.071867, 0.057867)),
    "uniform": (stats.uniform(), (0.171282, 0.133243, 0.106224)),
}


def reproduce(trials: Trials) -> Findings:
    rows, charts = [], {}
    for name, (density, figures) in DENSITIES.items():
        grid = density.mean() + density.std() * np.linspace(-4, 4, 400)
        curves, errors = {"true": density.pdf(grid)}, []
        for random in trials.each(name):
            points = density.rvs((1, POINTS), random_state=random)
            for model, (components, order) in MODELS.items():
                curves[model] = Mixture.fit(points, components, order, random).density(grid[None])
            errors.append([rms(curves[model] - curves["true"]) for model in MODELS])
        for model, published, runs in zip(MODELS, figures, np.array(errors).T, strict=True):
            rows.append(Row(f"{name}, {model}: RMSE", published, over_runs(runs)))
        charts[name] = Chart("x", grid, "density", curves, False)
    return Findings(rows, charts)
