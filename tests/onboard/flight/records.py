"""Flight records as numpy arrays, for tests that call the flight code uncompiled."""

import numpy as np

from onboard.flight.algebra.gaussian import MAX_STATES, Gaussian
from onboard.toolchain.views import new


def floats(view):
    """The same memory."""
    return np.frombuffer(view.memory)


def matrix(view):
    return floats(view).reshape(-1, MAX_STATES)


def gaussian(mean, covariance, declaration=Gaussian):
    made, n = new(declaration), len(mean)
    floats(made.mean)[:n] = mean
    matrix(made.factor)[:n, :n] = np.linalg.cholesky(covariance).T
    return made


def covariance_of(made, n):
    factor = matrix(made.factor)[:n, :n]
    return factor.T @ factor


def random_covariance(random, n):
    root = random.normal(size=(n, n + 2))
    return root @ root.T
