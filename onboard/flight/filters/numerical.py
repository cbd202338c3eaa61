"""Here the Earth's gravity is a field that is integrated."""

from ..algebra.vector import ZERO, Vec3, unrotate
from ..models import gravity
from ..models.frames import Earth, State, spin_at
from ..models.gravity import OrderSums, Pull
from ..models.gravity_table import GRAVITY_DEGREE
from ..state.environment import Environment


def pull(earth: Earth, time_ns: int, position: Vec3, scratch: OrderSums) -> Pull:
    """Return what the step integrates."""
    spin = spin_at(earth, time_ns)
    earth_fixed = gravity.beyond_j2(scratch, spin.rotation @ position)
    return Pull(spin.rotation.z, unrotate(spin.rotation, earth_fixed))


def remainder(environment: Environment, time_ns: int, span_ns: int) -> State:
    """Return what is added to the step's end."""
    return State(ZERO, ZERO)


def omitted(environment: Environment, radius: float) -> float:
    """Return the RMS acceleration, on one axis, that both leave out."""
    return gravity.omitted(radius, GRAVITY_DEGREE)
