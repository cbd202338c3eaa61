"""This repeats one part of the navigator's work, so that a host can time it."""

from enum import IntEnum

from ..flight.algebra.vector import IDENTITY, ZERO, Vec3
from ..flight.filters import linear
from ..flight.filters.dynamics import integrate
from ..flight.filters.element_sets import ElementSet
from ..flight.models import gravity
from ..flight.models.frames import spin_at, to_itrf
from ..flight.navigation.propagation import step_to
from ..flight.navigator import Navigator
from ..flight.registry import Kind
from ..flight.sensors.interface import observe
from ..flight.state.layout import orbit_of
from ..flight.state.measurement import Measurement
from ..flight.subset import copy


class Kernel(IntEnum):
    GRAVITY = 0
    EARTH_ROTATION = 1
    ORBIT_STEP = 2
    ORBIT_AND_COVARIANCE_STEP = 3
    POSITION_UPDATE = 4


def repeat(nav: Navigator, kernel: Kernel, count: int) -> float:
    """It needs an EKF that has a solution, and returns a sum so that no compiler drops the work."""
    environment = nav.environment
    gaussian = nav.estimate.density.gaussian
    trial = nav.scratch.gaussian
    scratch = nav.scratch.filter.linear
    time_ns = nav.estimate.track.time_ns
    step = step_to(nav.estimate, environment, time_ns + environment.settings.step_ns)
    spin = spin_at(environment.earth, time_ns)
    place = to_itrf(spin, orbit_of(gaussian.mean)).position
    fix = Measurement(time_ns, Kind.POSITION, 0, 0, place, ZERO, ZERO, 0.0, 0.0)
    observation = observe(fix, 0, environment, IDENTITY, 1.0)
    total = 0.0
    for i in range(count):
        if kernel == Kernel.GRAVITY:
            pull = gravity.beyond_j2(scratch.arc.sums, place + Vec3(float(i), 0.0, 0.0))
            total += pull.x
        elif kernel == Kernel.EARTH_ROTATION:
            spin = spin_at(environment.earth, time_ns + i)
            total += spin.rotation.x.x
        elif kernel == Kernel.ORBIT_STEP:
            integrate(gaussian.mean, environment, step, scratch.arc)
        elif kernel == Kernel.ORBIT_AND_COVARIANCE_STEP:
            copy(trial, gaussian)
            linear.predict(trial, environment, step, scratch)
        else:
            copy(trial, gaussian)
            linear.update(trial, ElementSet.CARTESIAN, observation, 1.0, scratch)
    return total
