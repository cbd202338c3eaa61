"""The one measurement model that the filters call, whatever the sensor."""

from ..algebra.gaussian import Linearised
from ..algebra.vector import Vec3, store
from ..subset import Array, clear
from . import fix
from .measurement import Observation


def residual(observation: Observation, state: Array[float]) -> Vec3:
    """Measured minus predicted, in sigmas."""
    return fix.residual(observation, state)


def linearise(observation: Observation, state: Array[float], readings: Linearised) -> None:
    clear(readings)
    store(readings.residual, 0, residual(observation, state))
    fix.partials(observation, state, readings)
