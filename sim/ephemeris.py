"""An orbit as a table of Earth-fixed states, and the states between its rows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.int64]
Floats = NDArray[np.float64]

INTERPOLATION_POINTS = 10
# Rows further apart than this many times their neighbours have a gap between them.
GAP_RATIO = 3.5
# Nor is anything interpolated across more of the orbit than this, in radians.
WIDEST_STEP = 0.5
DIFFERENCE_NS = 10_000_000


def _lagrange(offsets_s: Floats, values: Floats) -> Floats:
    """The polynomial through each row's points, at offset zero."""
    same = np.eye(offsets_s.shape[1], dtype=bool)
    spans = np.where(same, 1.0, offsets_s[:, None, :] - offsets_s[:, :, None])
    weights = np.where(same, 1.0, offsets_s[:, None, :] / spans).prod(axis=2)
    result: Floats = np.einsum("ij,ijk->ik", weights, values)
    return result


@dataclass(frozen=True)
class Ephemeris:
    """Its times rise strictly."""

    time_ns: Times
    position_m: Floats
    velocity_mps: Floats | None = None

    def _interpolate(self, values: Floats, time_ns: Times, offset_ns: int = 0) -> Floats:
        last = len(self.time_ns) - 1
        points = min(INTERPOLATION_POINTS, last + 1)
        after = np.clip(np.searchsorted(self.time_ns, time_ns), 0, last)
        near = np.clip(after - points // 2, 0, last + 1 - points)[:, None] + np.arange(points)
        offsets_s = (self.time_ns[near] - (time_ns + offset_ns)[:, None]) / 1e9
        result = _lagrange(offsets_s, values[near])
        known = (self.time_ns[after] == time_ns) & (offset_ns == 0)
        if points > 3:
            steps_s = np.diff(offsets_s)
            step_s = (self.time_ns[after] - self.time_ns[np.maximum(after - 1, 0)]) / 1e9
            rate = np.sqrt(3.986e14 / np.linalg.norm(self.position_m[after], axis=1) ** 3)
            known |= (
                (self.time_ns[0] <= time_ns)
                & (time_ns <= self.time_ns[-1])
                & (step_s <= GAP_RATIO * np.median(steps_s, axis=1))
                & (step_s * rate <= WIDEST_STEP)
            )
        return np.where(known[:, None], result, np.nan)

    def positions_at(self, time_ns: Times) -> Floats:
        """NaN outside the table, and in its gaps."""
        return self._interpolate(self.position_m, time_ns)

    def velocities_at(self, time_ns: Times) -> Floats:
        if self.velocity_mps is not None:
            return self._interpolate(self.velocity_mps, time_ns)
        ahead = self._interpolate(self.position_m, time_ns, DIFFERENCE_NS)
        behind = self._interpolate(self.position_m, time_ns, -DIFFERENCE_NS)
        return (ahead - behind) / (2e-9 * DIFFERENCE_NS)
