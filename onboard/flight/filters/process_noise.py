"""The process noise follows from what the force model omits, so there is none to tune."""

import math

from ..algebra.vector import Vec3
from ..build import BUILD
from ..models import forces
from ..models.earth import EARTH_GM, EARTH_RADIUS
from ..state.environment import Environment, Step
from .selected_gravity import geopotential

LEAST_DRAG_LEVEL = 0.1

# Drag changes along the orbit by this share beyond the model, and this much of that is across it.
DRAG_VARIATION = 0.5
CROSSWIND_SHARE = 0.2

# A sphere misses this share of the radiation pressure.
RADIATION_VARIATION = 0.3

# Solid and ocean tides are this share of the surface gravity, and fall with radius to the fourth.
# A quarter of that is the oceans'.
TIDE_SHARE = 0.5e-8 if BUILD.fine_forces else 2e-8

# This share of the omitted gravity acts for as long as the empirical acceleration does, since a
# higher degree changes its sign sooner. Over a gap the resonant terms add up to the second share.
OMISSION_SHARE = 1.5 / math.sqrt(max(BUILD.gravity_degree, 9))
GAP_OMISSION_SHARE = OMISSION_SHARE if BUILD.fine_forces else 0.5
# This share of drag and radiation pressure errs alike on each orbit, for about a day. That moves
# the eccentricity steadily, which only shows between measurements that are far apart.
REPEATING_SHARE = 0.3
REPEATING_TIME_S = 86_400.0


def drag_level(drag_error: float) -> float:
    """Return the estimated drag over the modelled, but never zero: drag varies in proportion."""
    return math.sqrt((1.0 + drag_error) ** 2 + LEAST_DRAG_LEVEL**2)


def acceleration_sigma(environment: Environment, step: Step, radius: float, drag: float) -> Vec3:
    """Return the sigma of the acceleration that the force model lacks, on the RTN axes."""
    tides = TIDE_SHARE * EARTH_GM * (EARTH_RADIUS / radius**2) ** 2
    share = GAP_OMISSION_SHARE if step.in_gap else OMISSION_SHARE
    omitted = share * geopotential.omitted(environment, radius)
    light = forces.SUNLIGHT_PRESSURE * environment.settings.radiation_area_to_mass
    sunlight = RADIATION_VARIATION * light
    common = tides**2 + omitted**2 + sunlight**2 + step.extra_acceleration_mps2**2
    air = DRAG_VARIATION * drag
    across = common + (CROSSWIND_SHARE * air) ** 2
    # A radial noise stands for the repeating error, since it leaves the period alone.
    repeating = REPEATING_SHARE**2 * (drag**2 + light**2) if step.in_gap else 0.0
    radial = across + repeating * REPEATING_TIME_S / environment.settings.empirical_time_s
    return Vec3(math.sqrt(radial), math.sqrt(common + air**2), math.sqrt(across))
