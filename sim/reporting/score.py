"""Compares solutions with the truth, in bounded memory."""

import math

import numpy as np

from onboard.drivers.core import Records, vectors
from onboard.flight.state.solution import Mode

from ..orbits.ephemeris import Ephemeris, Floats
from ..orbits.frames import orbit_axes


def errors_rtn(solutions: Records, truth: Ephemeris) -> Floats:
    """Estimated minus true: radial, along-track and normal. NaN where there is no truth."""
    position = vectors(solutions["itrf"]["position"])
    axes = orbit_axes(position, vectors(solutions["itrf"]["velocity"]))
    errors: Floats = np.einsum(
        "ijk,ik->ij", axes, position - truth.positions_at(solutions["time_ns"])
    )
    return errors


class Score:
    """Sums over the solutions from a time on."""

    def __init__(self, truth: Ephemeris, from_ns: int = 0) -> None:
        self.truth = truth
        self.count = 0
        # Over the whole run, wherever the navigator claimed to be tracking.
        self.largest_m = 0.0
        # This stands in for it, if the navigator never did.
        self._largest_scored_m = 0.0
        self._from_ns = from_ns
        self._squared_errors = np.zeros(3)
        self._squared_ratios = 0.0
        self._variance = 0.0

    def add(self, solutions: Records) -> None:
        if len(solutions) == 0:
            return
        errors = errors_rtn(solutions, self.truth)
        known = ~np.isnan(errors[:, 0])
        sizes = np.linalg.norm(errors[known & (solutions["mode"] == Mode.TRACKING)], axis=1)
        self.largest_m = float(sizes.max(initial=self.largest_m))
        scored = known & (solutions["time_ns"] >= self._from_ns)
        errors, sigmas = errors[scored], vectors(solutions["position_sigma_rtn"])[scored]
        self.count += len(errors)
        self._largest_scored_m = float(
            np.linalg.norm(errors, axis=1).max(initial=self._largest_scored_m)
        )
        self._squared_errors += (errors**2).sum(axis=0)
        self._squared_ratios += ((errors / sigmas) ** 2).sum()
        self._variance += (sigmas**2).sum()

    def figures(self) -> dict[str, float]:
        if self.count == 0:
            return {}
        radial, along, normal = np.sqrt(self._squared_errors / self.count).tolist()
        return {
            "rms_m": math.hypot(radial, along, normal),
            "rms_radial_m": radial,
            "rms_along_track_m": along,
            "rms_normal_m": normal,
            "largest_error_m": self.largest_m or self._largest_scored_m,
            "error_over_sigma": math.sqrt(self._squared_errors.sum() / self._variance),
            "nees_per_state": float(self._squared_ratios / (3 * self.count)),
        }
