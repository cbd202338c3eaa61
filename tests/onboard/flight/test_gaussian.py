import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from onboard.flight.algebra.gaussian import Linearised, absorb, absorb_rows, condition, is_sound
from onboard.flight.state_table import STATES
from onboard.toolchain.views import new

from .records import covariance_of, floats, gaussian, matrix, random_covariance

seeds, sizes = st.integers(0, 2**32), st.integers(1, STATES)


def readings_of(partials, residual):
    readings = new(Linearised)
    readings.count = len(residual)
    floats(readings.innovation)[: len(residual)] = residual
    matrix(readings.partials)[: len(residual), : partials.shape[1]] = partials
    return readings


@given(seeds, sizes)
def test_absorbing_a_row_adds_its_outer_product(seed, n):
    random = np.random.default_rng(seed)
    covariance, row = random_covariance(random, n), random.normal(size=n)
    state = gaussian(np.zeros(n), covariance)
    absorb(state.factor, list(row), n)
    np.testing.assert_allclose(covariance_of(state, n), covariance + np.outer(row, row), atol=1e-10)
    assert is_sound(state, n)
    assert not np.tril(matrix(state.factor), -1).any()


@given(seeds, sizes, st.booleans())
def test_absorbing_rows_adds_their_outer_products(seed, n, from_nothing):
    random = np.random.default_rng(seed)
    state, rows = gaussian(np.zeros(n), random_covariance(random, n)), random.normal(size=(n, n))
    matrix(state.factor)[:] *= not from_nothing
    rows[random.random((n, n)) < 0.3] = 0.0
    full = int(random.integers(n + 1))
    rows[full:] = np.triu(rows)[full:]
    expected = covariance_of(state, n) + rows.T @ rows
    absorb_rows(state.factor, rows.tolist(), full, [0.0] * n, n)
    np.testing.assert_allclose(covariance_of(state, n), expected, atol=1e-10)
    assert not np.tril(matrix(state.factor), -1).any()


@given(seeds, sizes, st.integers(1, 3))
def test_conditioning_is_the_kalman_update(seed, n, m):
    random = np.random.default_rng(seed)
    mean, covariance = random.normal(size=n), random_covariance(random, n)
    partials, residual = random.normal(size=(m, n)), random.normal(size=m)
    state = gaussian(mean, covariance)
    squared = condition(state, readings_of(partials, residual), list(mean), [0.0] * n, n)
    innovation = partials @ covariance @ partials.T + np.eye(m)
    gain = covariance @ partials.T @ np.linalg.inv(innovation)
    np.testing.assert_allclose(floats(state.mean)[:n], mean + gain @ residual, atol=1e-9)
    np.testing.assert_allclose(
        covariance_of(state, n), covariance - gain @ innovation @ gain.T, atol=1e-9
    )
    np.testing.assert_allclose(squared, residual @ np.linalg.solve(innovation, residual))


def test_a_vague_prior_and_a_thousand_exact_readings_leave_it_definite():
    random = np.random.default_rng(0)
    state, information = gaussian(np.zeros(3), 1e12 * np.eye(3)), 1e-12 * np.eye(3)
    for _ in range(1000):
        partials = random.normal(size=(1, 3)) / np.sqrt(1e-6)
        condition(state, readings_of(partials, [0.0]), [0.0] * 3, [0.0] * 3, 3)
        information += partials.T @ partials
        assert is_sound(state, 3)
    np.testing.assert_allclose(covariance_of(state, 3) @ information, np.eye(3), atol=1e-6)


def test_nan_is_not_sound():
    state = gaussian([0.0, np.nan], np.eye(2))
    assert is_sound(state, 1)
    assert not is_sound(state, 2)
