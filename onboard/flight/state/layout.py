"""The orbit and its forces' errors have these places in the state vector."""

from ..algebra.vector import load, store
from ..models.frames import State
from ..state_table import first_state
from ..subset import Array

POSITION = first_state("position")
VELOCITY = first_state("velocity")
EMPIRICAL = first_state("empirical")
DRAG_ERROR = first_state("drag_error")
ORBIT_STATES = EMPIRICAL
# The states after these are the sensors' own, and do not move the orbit.
MOVING_STATES = DRAG_ERROR + 1


def orbit_of(state: Array[float]) -> State:
    return State(load(state, POSITION), load(state, VELOCITY))


def set_orbit(state: Array[float], orbit: State) -> None:
    store(state, POSITION, orbit.position)
    store(state, VELOCITY, orbit.velocity)
