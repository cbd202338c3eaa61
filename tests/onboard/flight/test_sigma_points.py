"""HOUSE's algebra, against moments, quadrature and the Kalman filter."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onboard.flight.algebra import sigma_points
from onboard.flight.algebra.gaussian import GAUSSIAN_SHAPE, Shape
from onboard.flight.state_table import STATES
from onboard.toolchain.views import new

from .records import covariance_of, floats, kalman, matrix, random_covariance, set_gaussian

NO_RESET = -100.0


def moments_of(mean, covariance, skewness=0.0, kurtosis=3.0):
    moments = new(sigma_points.Moments)
    set_gaussian(moments.gaussian, mean, covariance)
    floats(moments.skewness)[: len(mean)] = skewness
    floats(moments.kurtosis)[: len(mean)] = kurtosis
    return moments


def spread(moments, n, noises=0, noise=GAUSSIAN_SHAPE, threshold=NO_RESET):
    """The points, and their weights."""
    points = new(sigma_points.SigmaPoints)
    sigma_points.spread(points, moments, n, noises, noise, threshold)
    return points, floats(points.weights)[: points.centre + 1]


def add_noise(points, cloud, n, rows):
    for point in range(2 * n, points.centre):
        cloud[point, : rows.shape[1]] = points.offsets[point] * rows[point // 2 - n]


@given(st.integers(1, 8), st.integers(0, 2**31))
def test_the_points_have_four_moments_of_the_states_and_of_the_noises(n, seed):
    random = np.random.default_rng(seed)
    covariance, skewness = random_covariance(random, n), random.uniform(-2, 2, n)
    kurtosis = 1.5 + skewness**2 + random.uniform(0, 20, n)
    points, weights = spread(
        moments_of(np.zeros(n), covariance, skewness, kurtosis), n, 1, Shape(1, 9)
    )
    states = matrix(points.states)[: len(weights), :n]
    noise = np.zeros((len(weights), 1))
    add_noise(points, noise, n, np.eye(1))
    normalised = np.hstack([np.linalg.solve(np.linalg.cholesky(covariance), states.T).T, noise])
    assert weights.sum() == pytest.approx(1)
    np.testing.assert_allclose(weights @ normalised, 0, atol=1e-9)
    np.testing.assert_allclose(normalised.T * weights @ normalised, np.eye(n + 1), atol=1e-9)
    np.testing.assert_allclose(weights @ normalised**3, [*skewness, 1], atol=1e-8)
    np.testing.assert_allclose(weights @ normalised**4, [*kurtosis, 9], atol=1e-8)


def test_a_negative_centre_weight_stays_down_to_the_threshold():
    moments = moments_of(np.zeros(4), np.eye(4))
    assert spread(moments, 4, threshold=-0.5)[1][-1] == pytest.approx(1 - 4 / 3)
    assert spread(moments, 4, threshold=-0.1)[1][-1] == pytest.approx(0)


def test_a_square_has_the_mean_and_variance_that_four_moments_give():
    moments = moments_of([0.0], [[4.0]], 0.8, 7.0)
    points, _ = spread(moments, 1)
    matrix(points.states)[:3, 0] = (3 + matrix(points.states)[:3, 0]) ** 2 - 9
    assert sigma_points.collect(points, [9.0], moments, 1)
    assert moments.gaussian.mean[0] == pytest.approx(9 + 4)
    assert covariance_of(moments.gaussian, 1)[0, 0] == pytest.approx(36 * 4 + 12 * 0.8 * 8 + 6 * 16)


@pytest.mark.parametrize("threshold", [NO_RESET, -0.1])
@pytest.mark.parametrize("noise", [GAUSSIAN_SHAPE, Shape(1, 30)])
def test_on_a_linear_problem_it_is_the_kalman_filter(threshold, noise):
    random, n, m = np.random.default_rng(1), 5, 2
    mean, covariance = random.normal(size=n), random_covariance(random, n)
    moments = moments_of(mean, covariance)
    for _ in range(6):
        step, jolt = random.normal(size=(n, n)) / 2, random.normal(size=(3, n))
        points, _ = spread(moments, n, 3, noise, threshold)
        states = matrix(points.states)
        states[:, :n] = states[:, :n] @ step.T
        add_noise(points, states, n, jolt)
        assert sigma_points.collect(points, step @ floats(moments.gaussian.mean)[:n], moments, n)
        mean, covariance = step @ mean, step @ covariance @ step.T + jolt.T @ jolt

        partials, reading = random.normal(size=(m, n)), random.normal(size=m)
        points, _ = spread(moments, n, m, noise, threshold)
        matrix(points.readings)[:, :m] = matrix(points.states)[:, :n] @ partials.T
        add_noise(points, matrix(points.readings), n, np.eye(m))
        centre = floats(moments.gaussian.mean)[:STATES].copy()
        sigma_points.condition_points(points, reading - partials @ centre[:n], m, centre, n)
        assert sigma_points.collect(points, centre, moments, n)
        mean, covariance = kalman(mean, covariance, partials, reading)
    np.testing.assert_allclose(floats(moments.gaussian.mean)[:n], mean, atol=1e-9)
    np.testing.assert_allclose(covariance_of(moments.gaussian, n), covariance, atol=1e-9)


def test_a_covariance_that_the_centre_would_take_below_zero_is_refused():
    moments = moments_of(np.zeros(9), np.eye(9))
    points, _ = spread(moments, 9)
    matrix(points.states)[: points.centre, 0] = 1.0
    assert not sigma_points.collect(points, np.zeros(9), moments, 9)


@given(st.integers(0, 2**31), st.sampled_from([NO_RESET, -0.1]))
def test_folded_points_give_the_same_four_moments_after_a_linear_step(seed, threshold):
    random, n = np.random.default_rng(seed), 6
    skewness = random.uniform(-1, 1, n)
    before = moments_of(np.zeros(n), random_covariance(random, n), skewness, 3 + skewness**2)
    step, jolt = random.normal(size=(n, n)), random.normal(size=(2, n))
    results = []
    for folds in (False, True):
        points, after = new(sigma_points.SigmaPoints), new(sigma_points.Moments)
        sigma_points.place(points, before, n, 2, Shape(0.5, 7), threshold)
        if folds:
            sigma_points.fold(points)
        sigma_points.lay_out(points, before.gaussian.factor, n)
        states = matrix(points.states)
        states[:, :n] = states[:, :n] @ step.T
        for point in range(sigma_points.first_on(points, n), points.centre):
            states[point, :n] = (
                points.offsets[point] * jolt[sigma_points.axis_of(points, point) - n]
            )
        assert sigma_points.collect(points, np.zeros(n), after, n)
        results.append(floats(after))
    np.testing.assert_allclose(*results, atol=1e-8)
