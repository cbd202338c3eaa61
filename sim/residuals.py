"""How far each measurement was from its prediction."""

import numpy as np

from onboard.core import Records, vectors
from onboard.flight.filters.verdict import Outcome
from onboard.flight.models.precession import ARCSECOND
from onboard.flight.sensors.measurement import Quantity

from .ephemeris import Floats

# The size of each unit, and the quantities that are given in it.
UNITS = {
    "m": (1.0, (Quantity.POSITION, Quantity.RANGE)),
    "mps": (1.0, (Quantity.RANGE_RATE,)),
    "arcsec": (ARCSECOND, (Quantity.DIRECTION,)),
}


def residual_sizes(solutions: Records) -> dict[str, Floats]:
    """By unit. NaN where a solution followed no such measurement."""
    check = solutions["check"]
    sizes = np.linalg.norm(vectors(check["residual"]), axis=1)
    sizes[check["outcome"] == Outcome.NONE] = np.nan
    return {
        unit: np.where(np.isin(check["quantity"], quantities), sizes / scale, np.nan)
        for unit, (scale, quantities) in UNITS.items()
    }
