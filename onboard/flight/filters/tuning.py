"""The settings that only some filters use."""

from typing import NamedTuple

from ..algebra.gaussian import Shape


class Tuning(NamedTuple):
    # For HOUSE: the shapes of both noises, and w, the lowest centre weight.
    process_noise: Shape
    measurement_noise: Shape
    weight_threshold: float
    # For the MCF. Without third moments it is the Gaussian sum filter.
    third_moments: bool
    weight_update: bool
