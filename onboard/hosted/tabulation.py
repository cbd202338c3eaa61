"""This module runs the epicycle model over many times in one call, for the ground."""

from ..flight.algebra.vector import unrotate
from ..flight.models.epicycle.inversion import Inversion, invert
from ..flight.models.epicycle.parameters import Parameters
from ..flight.models.epicycle.propagator import Epicycle, prepare, state_at
from ..flight.models.epicycle.series import Series, expand
from ..flight.models.frames import Orientation, State, turned, wobble_at
from ..flight.subset import Array, Record


class Job(Record):
    parameters: Parameters
    orientation: Orientation
    series: Series
    orbit: Epicycle
    inversion: Inversion


def adopt(job: Job) -> None:
    """Make the series for the job's parameters."""
    prepare(job.orbit, job.parameters, job.series)
    expand(job.series, job.parameters, job.orbit.rates)


def tabulate(job: Job, time_ns: Array[int], itrf: Array[State], count: int) -> None:
    prepare(job.orbit, job.parameters, job.series)
    for i in range(count):
        state = state_at(job.orbit, job.series, time_ns[i])
        itrf[i] = turned(wobble_at(job.orientation, time_ns[i]), state)


def find_parameters(job: Job, time_ns: int, itrf: Array[State]) -> bool:
    """Find the parameters of the first state. Where that fails, they are Kepler's."""
    wobble = wobble_at(job.orientation, time_ns)
    state = State(unrotate(wobble, itrf[0].position), unrotate(wobble, itrf[0].velocity))
    found = invert(job.inversion, job.series, state, time_ns, True)
    job.parameters = job.inversion.orbit.parameters
    return found
