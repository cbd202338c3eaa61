"""A fitted orbit is stored as JSON."""

import dataclasses
import json
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from onboard.config import BackendName
from onboard.errors import EpinavError
from onboard.files import replacing
from onboard.flight.models.timescales import is_plausible
from onboard.gps_time import format_time, parse_time
from onboard.protocol.messages import EpicycleParameters

from ..models.correction import Fit
from ..models.epicycle import Epicycle, Terms
from ..models.forecast import Forecast
from ..models.kepler import Kepler
from .element_sets import ElementSet
from .source import Source
from .written_elements import omm_keywords

VERSION = 2
LARGEST_FILE = 100_000
# Version 1 does not hold its span, which is taken to be a minute a row, and a day at most.
GUESSED_STEP_S = 60
LONGEST_GUESS_S = 86_400
Orbit = Epicycle | Kepler


class _Quality(BaseModel):
    """A fit that was written by hand may leave these out."""

    span_s: Annotated[float, Field(ge=0, le=4e9)] | None = None
    rms_m: Annotated[float, Field(ge=0, le=1e12)] = 0.0
    rows: Annotated[int, Field(ge=0)] = LONGEST_GUESS_S // GUESSED_STEP_S


def is_fit(source: Source) -> bool:
    return source.head_text().lstrip().startswith("{")


def _parameters(orbit: Orbit | ElementSet) -> dict[str, Any]:
    if isinstance(orbit, ElementSet):
        return {"epoch_gps_ns": orbit.epoch_ns, **omm_keywords(orbit), "BSTAR": orbit.drag_term}
    return dataclasses.asdict(orbit.parameters if isinstance(orbit, Epicycle) else orbit)


def describe_fit(
    fit: Fit[Epicycle] | Fit[Kepler] | Fit[ElementSet], span_s: float
) -> dict[str, Any]:
    """Return a fit for JSON. The epoch is text, since other readers would round it."""
    orbit = fit.model
    parameters = _parameters(orbit)
    return {
        "version": VERSION,
        "model": "sgp4" if isinstance(orbit, ElementSet) else type(orbit).__name__.lower(),
        "epoch_gps": format_time(parameters.pop("epoch_gps_ns")),
        "parameters": parameters,
        **({"terms": orbit.terms.model_dump()} if isinstance(orbit, Epicycle) else {}),
        "span_s": span_s,
        **{name: getattr(fit, name) for name in ("rms_m", "largest_m", "rows", "rejected")},
    }


def write_fit(path: Path, fit: Fit[Epicycle] | Fit[Kepler], span_s: float) -> None:
    with replacing(path) as stream:
        stream.write(json.dumps(describe_fit(fit, span_s), indent=2).encode() + b"\n")


def _orbit(values: dict[str, Any], backend: BackendName) -> Orbit:
    if values["version"] not in range(1, VERSION + 1):
        raise EpinavError(
            f"has version {values['version']!r}, and this epinav reads up to {VERSION}"
        )
    parameters = {**values["parameters"], "epoch_gps_ns": parse_time(values["epoch_gps"])}
    if not is_plausible(parameters["epoch_gps_ns"]):
        raise EpinavError("epoch_gps is outside the years 1981 to 2099")
    if values["model"] == "kepler":
        return TypeAdapter(Kepler).validate_python(parameters)
    if values["model"] != "epicycle":
        raise EpinavError(f"the model {values['model']!r} is neither epicycle nor kepler")
    checked = TypeAdapter(EpicycleParameters).validate_python(parameters)
    return Epicycle(checked, Terms(**values["terms"]), backend)


def _forecast(values: dict[str, Any], backend: BackendName) -> Forecast[Orbit]:
    orbit, quality = _orbit(values, backend), _Quality.model_validate(values)
    guess_s = min(quality.rows * GUESSED_STEP_S, LONGEST_GUESS_S)
    return Forecast(orbit, guess_s if quality.span_s is None else quality.span_s, quality.rms_m)


def read_forecast(source: Source, backend: BackendName) -> Forecast[Orbit]:
    source.limit_size(LARGEST_FILE)
    text = "".join(source.texts())
    try:
        return _forecast(json.loads(text), backend)
    except json.JSONDecodeError as error:
        raise source.error(f"is not the JSON of a fit: {error.msg}", error.lineno) from None
    except ValidationError as error:
        first = error.errors()[0]
        raise source.error(" ".join([*map(str, first["loc"]), first["msg"]])) from None
    except KeyError as error:
        raise source.error(f"is not a fit: it has no {error}") from None
    except (TypeError, AttributeError, RecursionError):
        raise source.error("is not laid out as a fit") from None
    except EpinavError as error:
        raise source.error(error) from None


def read_fit(source: Source, backend: BackendName = "auto") -> Orbit:
    return read_forecast(source, backend).orbit


def load_forecast(path: Path, backend: BackendName = "auto") -> Forecast[Orbit]:
    with Source(path) as source:
        return read_forecast(source, backend)


def load_fit(path: Path | str, backend: BackendName = "auto") -> Orbit:
    return load_forecast(Path(path), backend).orbit
