"""The EKF, w-HOUSE and the Mixture Culver Filter on any problem, by the flight code's algebra."""

import itertools
from typing import Any

import numpy as np

from onboard.drivers.workbench import Workbench
from onboard.flight.algebra.gaussian import Shape
from onboard.flight.algebra.symmetry_table import SKEWED

from ..orbits.ephemeris import Floats
from .problem import DivergedError, Problem, Random, Reading, root

# Tangents are central differences over this much of a sigma.
TANGENT_SIGMAS = 1e-3


def set_gaussian(record: Any, mean: Floats, covariance: Floats) -> None:
    n = len(mean)
    factor = np.linalg.qr(root(covariance).T, mode="r")
    record["mean"][:n], record["factor"][:n, :n] = mean, factor * np.sign(np.diag(factor))[:, None]


def _parts(record: Any, n: int) -> tuple[Floats, Floats]:
    """The mean, and one-sigma deviations in columns."""
    if not np.isfinite(record["mean"]).all():
        raise DivergedError
    return record["mean"][:n].copy(), record["factor"][:n, :n].T.copy()


def moments_of(record: Any, n: int) -> tuple[Floats, Floats]:
    mean, deviations = _parts(record, n)
    return mean, deviations @ deviations.T


def linearise(memory: Any, record: Any, reading: Reading, n: int) -> int:
    """Leave the residual and its partials on the bench. Returns their count."""
    mean, deviations = _parts(record, n)
    steps = np.diag(TANGENT_SIGMAS * np.linalg.norm(deviations, axis=1))
    misses = reading.misses(mean[:, None] + np.hstack([np.zeros((n, 1)), steps, -steps]))
    memory["residual"][: len(misses)] = -misses[:, 0]
    memory["partials"][: len(misses), :n] = (misses[:, 1 : n + 1] - misses[:, n + 1 :]) / (
        2 * np.diag(steps)
    )
    return len(misses)


class _OnBench:
    def __init__(self, problem: Problem, components: int = 1) -> None:
        self._problem, self._n = problem, len(problem.mean)
        self._bench = Workbench(components)
        self._memory = self._bench.memory
        self._memory["n"] = self._n
        self._whole = self._memory["whole"]["gaussian"]
        set_gaussian(self._whole, problem.mean, problem.covariance)

    def _set_noise(self, start: float, end: float) -> None:
        effects = self._problem.noise(start, end)
        self._memory["noise"][:] = 0
        self._memory["noise"][: effects.shape[1], : self._n] = effects.T

    def estimate(self) -> tuple[Floats, Floats]:
        return moments_of(self._whole, self._n)


class Ekf(_OnBench):
    """With one linearisation to an update, as the papers' baseline has."""

    def __init__(self, problem: Problem, _: Random) -> None:
        super().__init__(problem)

    def predict(self, start: float, end: float) -> None:
        n, step = self._n, self._memory["step"]
        mean, deviations = _parts(self._whole, n)
        scales = TANGENT_SIGMAS * np.linalg.norm(deviations, axis=1)
        offsets = np.hstack([np.zeros((n, 1)), np.diag(scales), -np.diag(scales)])
        images = self._problem.flow(mean[:, None] + offsets, start, end)
        transition = (images[:, 1 : n + 1] - images[:, n + 1 :]) / (2 * scales)
        step["end"][:n], step["slopes"][:n, :n] = images[:, 0], (transition @ deviations).T
        self._set_noise(start, end)
        self._bench.call("propagate_whole")

    def update(self, reading: Reading) -> None:
        self._bench.call("update_whole", linearise(self._memory, self._whole, reading, self._n))


class House(_OnBench):
    def __init__(self, problem: Problem, _: Random, threshold: float = -0.1) -> None:
        super().__init__(problem)
        self._threshold, self._points = threshold, self._memory["points"]
        moments = self._memory["moments"]
        self._whole = moments["gaussian"]
        set_gaussian(self._whole, problem.mean, problem.covariance)
        moments["skewness"][:], moments["kurtosis"][:] = problem.prior_shape

    def _spread(self, noises: int, shape: Shape) -> tuple[Floats, Floats]:
        """The states, with the centre last, and the unit noises."""
        self._bench.call("spread", noises, *shape, self._threshold)
        count, n = self._points["centre"] + 1, self._n
        axes = np.arange(count) // 2 == n + np.arange(noises)[:, None]
        states = _parts(self._whole, n)[0][:, None] + self._points["states"][:count, :n].T
        return states, axes * self._points["offsets"][:count]

    def _collect(self) -> None:
        if not self._bench.call("collect"):
            raise DivergedError

    def predict(self, start: float, end: float) -> None:
        effects = self._problem.noise(start, end)
        states, noises = self._spread(effects.shape[1], self._problem.noise_shape)
        images = (self._problem.flow(states, start, end) + effects @ noises).T
        self._points["states"][: len(images), : self._n] = images - images[-1]
        self._memory["vector"][: self._n] = images[-1]
        self._collect()

    def update(self, reading: Reading) -> None:
        m = len(reading.value)
        states, noises = self._spread(m, reading.shape)
        misses = (reading.misses(states) + noises).T
        self._points["readings"][: len(misses), :m] = misses - misses[-1]
        self._memory["residual"][:m], self._memory["vector"][: self._n] = -misses[-1], states[:, -1]
        if self._bench.call("condition_points", m) < 0:
            raise DivergedError
        self._collect()


class MixtureCulver(_OnBench):
    """One component is the Culver filter, and no third moments the Gaussian sum filter."""

    def __init__(
        self, problem: Problem, random: Random, components: int = 3, skewed: bool = True
    ) -> None:
        super().__init__(problem, components)
        self._memory["third_moments"] = skewed
        self._weighs = skewed and components > 1
        self._gaussians = [part["gaussian"] for part in self._memory["parts"]["components"]]
        self._pairs = (
            np.array(list(itertools.combinations(range(self._n), 2)), int).reshape(-1, 2).T
        )
        # Uncorrelated states favour no direction, and a fixed one could be that of the true error.
        leaning = random.standard_normal(self._n)
        self._tie_break = 1e-6 * np.outer(leaning, leaning)
        self._aim()
        self._bench.call("split")

    def _aim(self) -> None:
        """Splits are in the combination of states that the correlations make the largest."""
        covariance = moments_of(self._whole, self._n)[1]
        scales = np.sqrt(np.diag(covariance))
        correlations = covariance / np.outer(scales, scales)
        weights = np.linalg.eigh(correlations + self._tie_break)[1][:, -1]
        self._memory["vector"][: self._n] = weights / scales

    def _expand(self, record: Any, start: float, end: float) -> None:
        """The step's first and second derivatives, by central differences of one sigma."""
        n, step, (a, b) = self._n, self._memory["step"], self._pairs
        mean, deviations = _parts(record, n)
        offsets = np.hstack([deviations, deviations[:, a] + deviations[:, b]])
        images = self._problem.flow(
            mean[:, None] + np.hstack([offsets, -offsets, 0 * offsets[:, :1]]), start, end
        )
        ahead, behind = np.split((images[:, :-1] - images[:, -1:]).T, 2)
        bends, curvature = ahead + behind, np.zeros((SKEWED,) * 3)
        curvature[range(n), range(n), :n] = bends[:n]
        curvature[a, b, :n] = curvature[b, a, :n] = (bends[n:] - bends[a] - bends[b]) / 2
        step["end"][:n], step["slopes"][:n, :n] = images[:, -1], (ahead - behind)[:n] / 2
        step["curvature"][:] = curvature.ravel()

    def predict(self, start: float, end: float) -> None:
        for g, record in enumerate(self._gaussians):
            self._expand(record, start, end)
            self._set_noise(start, end)
            self._bench.call("propagate_part", g, self._weighs)

    def update(self, reading: Reading) -> None:
        for g, record in enumerate(self._gaussians):
            self._bench.call("update_part", g, linearise(self._memory, record, reading, self._n))
        if self._bench.call("merge"):
            self._aim()
            self._bench.call("split")

    def estimate(self) -> tuple[Floats, Floats]:
        self._bench.call("merge")
        return super().estimate()
