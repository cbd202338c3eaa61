"""A residual is how far a measurement was from its prediction."""

import numpy as np

from onboard.drivers.core import Records, vectors
from onboard.flight.models.precession import ARCSECOND
from onboard.flight.registry import Quantity
from onboard.flight.state.verdict import Outcome

from ..orbits.ephemeris import Floats

# Each unit has its size, and the quantities that are given in it.
UNITS = {
    "m": (1.0, (Quantity.POSITION, Quantity.RANGE, Quantity.HEIGHT)),
    "mps": (1.0, (Quantity.RANGE_RATE,)),
    "arcsec": (ARCSECOND, (Quantity.DIRECTION, Quantity.BEARING)),
}
READINGS = {Quantity.POSITION: 3, Quantity.DIRECTION: 2, Quantity.BEARING: 2}


def residual_sizes(solutions: Records) -> dict[str, Floats]:
    """Return the residuals' sizes by unit, or NaN where a solution followed no such measurement."""
    check = solutions["check"]
    sizes = np.linalg.norm(vectors(check["residual"]), axis=1)
    sizes[check["outcome"] == Outcome.NONE] = np.nan
    return {
        unit: np.where(
            np.equal.outer(quantities, check["quantity"]).any(axis=0), sizes / scale, np.nan
        )
        for unit, (scale, quantities) in UNITS.items()
    }


def degrees_of_freedom(solutions: Records) -> Floats:
    quantities = solutions["check"]["quantity"]
    return np.select([quantities == quantity for quantity in READINGS], [*READINGS.values()], 1.0)


def normalised_squares(solutions: Records, gate_sigmas: float) -> Floats:
    """Return the NIS per degree of freedom of each measurement that was used, and NaN elsewhere."""
    check = solutions["check"]
    squares = (gate_sigmas * check["gate_ratio"]) ** 2 / degrees_of_freedom(solutions)
    return np.where(check["outcome"] == Outcome.USED, squares, np.nan)


def median_residuals(solutions: Records) -> dict[str, float]:
    """Return the medians before the update, of used and rejected measurements alike."""
    known = {unit: sizes[np.isfinite(sizes)] for unit, sizes in residual_sizes(solutions).items()}
    return {f"median_residual_{u}": float(np.median(s)) for u, s in known.items() if len(s)}
