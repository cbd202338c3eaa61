"""An estimate is one belief about the orbit. It is a value: a copy goes on by itself."""

import math

from ..algebra.gaussian import Gaussian, Vector, loosen
from ..algebra.vector import ZERO, Vec3, load, norm, root, times
from ..build import BUILD
from ..filters.element_sets import ElementSet, elements_for
from ..filters.selected import estimator
from ..models.earth import EARTH_GM
from ..models.epicycle.inversion import Inversion
from ..models.epicycle.tracking import EpicycleFit
from ..sensors.bundled import bundler
from ..state.events import Event, EventLog, report
from ..state.layout import ORBIT_STATES, POSITION, VELOCITY, orbit_of
from ..state.settings import Coordinates, Settings
from ..state.track import ResetReason, Track
from ..state_table import STATES
from ..subset import Array, Record, clear
from .acquisition import Acquisition
from .adaptation import Adaptation
from .agreement import Agreement

# Within this, the orbit's curve leaves its tangent by millimetres, and Cartesian coordinates are
# as good and cheaper.
STRAIGHT_M = 100.0


class Estimate(Record):
    # It holds the mean, the covariance's factor and any higher moments, in the filter's own form.
    density: estimator.Density
    track: Track
    adaptation: Adaptation
    # These are the positions that it has refused, from which it may start again.
    acquisition: Acquisition
    epicycle: EpicycleFit
    if BUILD.bundles:
        agreement: Agreement
        belief: bundler.Belief


class Scratch(Record):
    """Scratch space holds nothing from one call to the next."""

    filter: estimator.FilterScratch
    inversion: Inversion
    gaussian: Gaussian
    state: Vector
    if BUILD.bundles:
        bundle: bundler.Bundle


def sigmas(gaussian: Gaussian, first: int) -> Vec3:
    """Return the sigmas of three states."""
    variance = ZERO
    for k in range(STATES):
        deviation = load(gaussian.factor[k], first)
        variance += times(deviation, deviation)
    return root(variance)


def spread_m(gaussian: Gaussian) -> float:
    return norm(sigmas(gaussian, POSITION))


def jolt(gaussian: Gaussian, distance_m: float, speed_mps: float, scratch: Array[float]) -> None:
    """Add these uncertainties on each axis of the position and of the velocity."""
    for j in range(ORBIT_STATES):
        loosen(gaussian, j, distance_m if j < VELOCITY else speed_mps, scratch)


def widen(gaussian: Gaussian, distance_m: float, scratch: Array[float]) -> None:
    """Add this uncertainty on each axis of the position, and the velocity that goes with it."""
    rate = math.sqrt(EARTH_GM / norm(load(gaussian.mean, POSITION)) ** 3)
    jolt(gaussian, distance_m, rate * distance_m, scratch)


def wanted_elements(gaussian: Gaussian, settings: Settings, lined_up: bool) -> ElementSet:
    """Elements suit an uncertainty that is large, and has lined up with the track."""
    choice = settings.coordinates
    if choice == Coordinates.EQUINOCTIAL or (
        choice == Coordinates.AUTO and lined_up and spread_m(gaussian) > STRAIGHT_M
    ):
        return elements_for(orbit_of(gaussian.mean))
    return ElementSet.CARTESIAN


def is_in_elements(estimate: Estimate) -> bool:
    return estimate.density.element_set != ElementSet.CARTESIAN


def assume(
    estimate: Estimate, gaussian: Gaussian, lined_up: bool, settings: Settings, scratch: Scratch
) -> None:
    """Put a Cartesian Gaussian in place of the density. Higher moments start afresh."""
    element_set = wanted_elements(gaussian, settings, lined_up)
    estimate.track.has_outlook = False
    estimator.start(estimate.density, gaussian, element_set, settings.tuning, scratch.filter)


def drop_solution(track: Track, reason: ResetReason, time_ns: int, events: EventLog) -> None:
    if track.active:
        report(events, Event.RESET, time_ns, float(reason))
    clear(track)


def start_over(estimate: Estimate, reason: ResetReason, time_ns: int, events: EventLog) -> None:
    """Drop the solution, and the positions that could start the next."""
    drop_solution(estimate.track, reason, time_ns, events)
    clear(estimate.acquisition)
