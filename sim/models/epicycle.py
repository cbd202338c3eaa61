"""Programs on the ground use the flight code's epicycle model through this module."""

import dataclasses
import functools
import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from onboard.config import BackendName
from onboard.drivers.epicycle import Tabulator, check_scope
from onboard.errors import EpinavError
from onboard.flight.build import Build
from onboard.flight.models.earth import EARTH_GM, EARTH_RADIUS
from onboard.flight.models.epicycle.field_table import HIGHEST_ORDER
from onboard.flight.models.epicycle.inversion import scope_of
from onboard.flight.models.epicycle.parameters import (
    LARGEST_DECAY_M,
    Parameters,
    from_point,
    sense_of,
)
from onboard.flight.models.epicycle.tracking import DECAY_WALK_MPS
from onboard.flight.models.forces import density
from onboard.gps_time import format_time
from onboard.protocol.messages import EpicycleParameters, Triple
from onboard.validation import Checked

from ..orbits.ephemeris import Ephemeris, Floats, Times
from .correction import Fit, Restraint, correct, derivatives
from .first_guess import linear_estimate, point_of

# The decay is held toward that of an average satellite in average air, which may be this many
# times wrong. What the model lacks along the track keeps its sign for about this long.
USUAL_AREA_TO_MASS = 0.01
DECAY_ERROR_FACTOR = 5.0
CORRELATION_TIME_S = 20_000.0
# The series depends a little on the answer, so the fit is made again with the answer's.
PASSES = 3


class Terms(Checked):
    """These settings choose the model's terms. docs/epicycle.md explains each."""

    degree: Annotated[int, Field(ge=2, le=70)] = Build.epicycle_degree
    order: Annotated[int, Field(ge=0, le=HIGHEST_ORDER)] = HIGHEST_ORDER
    form: Literal["full", "thesis"] = "full"
    drag: bool = True

    def tabulator(self, backend: str) -> Tabulator:
        if self.form == "thesis":
            return Tabulator(2, 0, True, backend)
        return Tabulator(self.degree, min(self.order, self.degree), False, backend)


def _steps(axis: float) -> Floats:
    return np.array([1.0, *[1 / axis] * 5, 1e-6])


def usual_decay_mps(axis: float) -> float:
    air = density(axis - EARTH_RADIUS, 0.0, 0.0)
    return -air * USUAL_AREA_TO_MASS * math.sqrt(EARTH_GM * axis)


def _restraint(axis: float, span_s: float) -> Restraint:
    usual = usual_decay_mps(axis)
    sigma = math.hypot(DECAY_ERROR_FACTOR * usual, DECAY_WALK_MPS)
    return Restraint(usual, sigma, 1 + span_s / CORRELATION_TIME_S)


@dataclasses.dataclass(frozen=True)
class Epicycle:
    """An epicycle gives a near-circular orbit's ITRF states in closed form."""

    parameters: EpicycleParameters
    terms: Terms = dataclasses.field(default_factory=Terms)
    backend: BackendName = "auto"

    def __post_init__(self) -> None:
        if not np.isfinite(self._flight[1:]).all() or not 0 <= self._flight.inclination <= math.pi:
            raise EpinavError("the parameters must be numbers, with an inclination from 0 to pi")
        check_scope(scope_of(self._flight, 0.0))

    @functools.cached_property
    def _flight(self) -> Parameters:
        epoch_ns, *numbers = dataclasses.astuple(self.parameters)
        return Parameters(int(epoch_ns), *map(float, numbers))

    @functools.cached_property
    def _model(self) -> Tabulator:
        model = self.terms.tabulator(self.backend)
        model.adopt(self._flight)
        return model

    @property
    def epoch_gps_ns(self) -> int:
        return self._flight.epoch_ns

    def states(self, time_gps_ns: Times) -> Ephemeris:
        time_ns = np.asarray(time_gps_ns, np.int64)
        for end_ns in (int(time_ns.min()), int(time_ns.max())) if len(time_ns) else ():
            if abs(self._flight.decay * (end_ns - self.epoch_gps_ns) / 1e9) > LARGEST_DECAY_M:
                when = format_time(end_ns)[:10]
                raise EpinavError(f"by {when} the orbit decays by over {LARGEST_DECAY_M:.0f} m")
        states = self._model.states(self._flight, time_ns)
        return Ephemeris(time_ns, states[:, :3], states[:, 3:])

    def partials(self, time_gps_ns: Times) -> Floats:
        """Return, for each time, the ITRF state's derivatives in the seven parameters (6x7)."""

        def states(numbers: Floats) -> Floats:
            return self._model.states(Parameters(self.epoch_gps_ns, *numbers), time_gps_ns)

        return derivatives(states, np.array(self._flight[1:]), _steps(self._flight.axis))

    @staticmethod
    def through(
        time_gps_ns: int,
        position_itrf_m: Triple,
        velocity_itrf_mps: Triple,
        terms: Terms | None = None,
        backend: BackendName = "auto",
    ) -> "Epicycle":
        """Return the epicycle that has this state. A fit predicts far better."""
        terms = terms or Terms()
        model, state = terms.tabulator(backend), np.append(position_itrf_m, velocity_itrf_mps)
        for _ in range(PASSES):
            parameters = model.parameters_of(int(time_gps_ns), state)
            check_scope(scope_of(parameters, 0.0))
            model.adopt(parameters)
        return Epicycle(EpicycleParameters(*parameters), terms, backend)

    @staticmethod
    def fit(
        rows: Ephemeris, terms: Terms | None = None, backend: BackendName = "auto"
    ) -> Fit["Epicycle"]:
        """Fit an epicycle to the positions, with the first row's time as the epoch."""
        terms = terms or Terms()
        model = terms.tabulator(backend)
        guess = linear_estimate(rows, model)
        sense, has_drag = sense_of(guess), terms.drag and terms.form == "full"
        span_s = int(rows.time_ns[-1] - rows.time_ns[0]) / 1e9
        restraint = _restraint(guess.axis, span_s) if has_drag else None

        def parameters(point: Floats) -> Parameters:
            decay = float(point[6]) if has_drag else 0.0
            return from_point(point.tolist(), sense, guess.epoch_ns, decay)

        def positions(point: Floats) -> Floats:
            return model.states(parameters(point), rows.time_ns)[:, :3]

        point = np.append(point_of(guess, sense), [0.0] * has_drag)
        for _ in range(PASSES):
            model.adopt(parameters(point))
            fit = correct(
                positions, rows.position_m, point, _steps(guess.axis)[: len(point)], restraint
            )
            point = fit.model
        return fit.of(Epicycle(EpicycleParameters(*parameters(point)), terms, backend))
