"""The particle filters: the bootstrap filter, and those that fit a density at each step."""

import numpy as np
from scipy.special import factorial, logsumexp, softmax

from onboard.drivers.workbench import Workbench
from onboard.flight.algebra import cubic
from onboard.flight.algebra.symmetry_table import SKEWED

from ..orbits.ephemeris import Floats
from .flight import linearise, set_gaussian
from .gram_charlier import Mixture, Series, exponents
from .problem import DivergedError, Problem, Random, Reading

PARTICLES = 1000


def effective_count(weights: Floats) -> float:
    if not np.isfinite(weights).all():
        raise DivergedError
    return float(1 / (weights @ weights))


def shape_of(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The skewness and the kurtosis of each row."""
    deviations = values - (values @ weights)[:, None]
    unit = deviations / np.sqrt(deviations**2 @ weights)[:, None]
    return unit**3 @ weights, unit**4 @ weights


class Bootstrap:
    """Sampling and importance resampling. The other paper's filter jitters what it resamples."""

    def __init__(
        self, problem: Problem, random: Random, count: int = PARTICLES, jitter: bool = False
    ) -> None:
        self.points, self.weights = problem.draw_prior(random, count), np.full(count, 1 / count)
        self._problem, self._random, self._jitter = problem, random, jitter

    def predict(self, start: float, end: float) -> None:
        noise = self._problem.draw_noise(self._random, start, end, len(self.weights))
        self.points = self._problem.flow(self.points, start, end) + noise

    def update(self, reading: Reading) -> None:
        (n, count), random = self.points.shape, self._random
        self.weights = softmax(np.log(self.weights) + reading.log_likelihood(self.points))
        if effective_count(self.weights) > count / 2:
            return
        marks = (random.random() + np.arange(count)) / count
        chosen = self.points[:, self.weights.cumsum().searchsorted(marks).clip(max=count - 1)]
        if self._jitter:
            # The kernel's width is Silverman's, and the shrinking keeps the covariance.
            fitted = Series.fit(self.points, self.weights, 2)
            width = (4 / (n + 2) / count) ** (1 / (n + 4))
            chosen += (np.sqrt(1 - width**2) - 1) * (chosen - fitted.mean[:, None])
            chosen += width * fitted.factor @ random.standard_normal((n, count))
        self.points, self.weights = chosen, np.full(count, 1 / count)

    def estimate(self) -> tuple[Floats, Floats]:
        mean = self.points @ self.weights
        deviations = self.points - mean[:, None]
        return mean, deviations * self.weights @ deviations.T


class SeriesParticles:
    """The thesis's tables 5-5 and 5-7: GPF at order 2, GCSPF at 5, and GCSMPF with a mixture."""

    def __init__(
        self,
        problem: Problem,
        random: Random,
        count: int = PARTICLES,
        order: int = 2,
        components: int = 1,
        copula: bool = False,
    ) -> None:
        self._problem, self._random, self._count = problem, random, count
        self._order, self._components = order, components
        self._draw = Series.by_copula if copula else Series.by_rejection
        self._mixture = Mixture.fit(problem.draw_prior(random, count), components, order, random)

    def _moved(self, points: Floats, start: float, end: float) -> Floats:
        noise = self._problem.draw_noise(self._random, start, end, points.shape[1])
        return np.asarray(self._problem.flow(points, start, end) + noise)

    def predict(self, start: float, end: float) -> None:
        points = self._mixture.draw(self._random, self._count, self._draw)
        moved = self._moved(points, start, end)
        self._mixture = Mixture.fit(moved, self._components, self._order, self._random)

    def update(self, reading: Reading) -> None:
        """Few particles cannot span a covariance, so some of the prior's is kept while they are."""
        parts, evidence = [], []
        for part in self._mixture.parts:
            points = self._draw(part, self._random, self._count)
            logs = reading.log_likelihood(points)
            kept = part.factor @ part.factor.T / effective_count(softmax(logs)) ** 2
            parts.append(Series.fit(points, softmax(logs), self._order, kept))
            evidence.append(logsumexp(logs))
        self._mixture = Mixture(softmax(np.log(self._mixture.weights) + evidence), parts)

    def estimate(self) -> tuple[Floats, Floats]:
        return self._mixture.moments()


class GaussianSumParticles(SeriesParticles):
    """GSPF: each Gaussian has particles of its own, and keeps its weight through a step."""

    def __init__(
        self, problem: Problem, random: Random, count: int = PARTICLES, components: int = 2
    ) -> None:
        super().__init__(problem, random, count, 2, components)

    def predict(self, start: float, end: float) -> None:
        even = np.full(self._count, 1 / self._count)
        clouds = (part.by_rejection(self._random, self._count) for part in self._mixture.parts)
        parts = [Series.fit(self._moved(cloud, start, end), even, 2) for cloud in clouds]
        self._mixture = Mixture(self._mixture.weights, parts)


class HybridCulver(SeriesParticles):
    """HGCPF, table 5-6: particles between measurements, and the flight code's Culver update."""

    def __init__(self, problem: Problem, random: Random, count: int = PARTICLES) -> None:
        super().__init__(problem, random, count, 3)
        self._bench = Workbench(1)
        self._bench.memory["n"], self._bench.memory["third_moments"] = len(problem.mean), True

    def update(self, reading: Reading) -> None:
        (prior,), whole = self._mixture.parts, self._bench.memory["whole"]
        n, cube = len(prior.mean), np.zeros(cubic.CUBE_SIZE)
        set_gaussian(whole["gaussian"], prior.mean, prior.factor @ prior.factor.T)
        cubic.symmetrise(np.pad(prior.third_moments(), (0, SKEWED - n)).ravel(), whole["third"])
        self._bench.call(
            "update_whole", linearise(self._bench.memory, whole["gaussian"], reading, n)
        )
        cubic.expand(whole["third"], cube)
        tensor = cube.reshape((SKEWED,) * 3)
        coefficients = [
            tensor[tuple(np.repeat(range(n), powers))] / factorial(powers).prod()
            for powers in exponents(n, 3)
        ]
        mean, factor = (
            whole["gaussian"]["mean"][:n].copy(),
            whole["gaussian"]["factor"][:n, :n].T.copy(),
        )
        self._mixture = Mixture(np.ones(1), [Series(mean, factor, 3, np.array(coefficients))])
