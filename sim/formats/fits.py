"""A fitted orbit, as JSON."""

import dataclasses
import json
from pathlib import Path
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from onboard.errors import EpinavError
from onboard.files import replacing
from onboard.flight.models.timescales import is_plausible
from onboard.gps_time import format_time, parse_time
from onboard.messages import EpicycleParameters

from ..models.correction import Fit
from ..models.epicycle import Epicycle, Terms
from ..models.kepler import Kepler
from .source import Source

VERSION = 1
LARGEST_FILE = 100_000
Orbit = Epicycle | Kepler


def is_fit(source: Source) -> bool:
    return source.head_text().lstrip().startswith("{")


def describe_fit(fit: Fit[Epicycle] | Fit[Kepler]) -> dict[str, Any]:
    """The epoch is text, since other readers of JSON would round its nanoseconds."""
    orbit = fit.model
    parameters = dataclasses.asdict(orbit.parameters if isinstance(orbit, Epicycle) else orbit)
    return {
        "version": VERSION,
        "model": type(orbit).__name__.lower(),
        "epoch_gps": format_time(parameters.pop("epoch_gps_ns")),
        "parameters": parameters,
        **({"terms": orbit.terms.model_dump()} if isinstance(orbit, Epicycle) else {}),
        **{name: getattr(fit, name) for name in ("rms_m", "largest_m", "rows", "rejected")},
    }


def write_fit(path: Path, fit: Fit[Epicycle] | Fit[Kepler]) -> None:
    with replacing(path) as stream:
        stream.write(json.dumps(describe_fit(fit), indent=2).encode() + b"\n")


def _orbit(values: dict[str, Any], backend: Literal["numba", "c"]) -> Orbit:
    if values["version"] != VERSION:
        raise EpinavError(f"has version {values['version']!r}, and this epinav reads {VERSION}")
    parameters = {**values["parameters"], "epoch_gps_ns": parse_time(values["epoch_gps"])}
    if not is_plausible(parameters["epoch_gps_ns"]):
        raise EpinavError("epoch_gps is outside the years 1981 to 2099")
    if values["model"] == "kepler":
        return TypeAdapter(Kepler).validate_python(parameters)
    if values["model"] != "epicycle":
        raise EpinavError(f"the model {values['model']!r} is neither epicycle nor kepler")
    checked = TypeAdapter(EpicycleParameters).validate_python(parameters)
    return Epicycle(checked, Terms(**values["terms"]), backend)


def read_fit(source: Source, backend: Literal["numba", "c"] = "numba") -> Orbit:
    source.limit_size(LARGEST_FILE)
    text = "".join(source.texts())
    try:
        return _orbit(json.loads(text), backend)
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


def load_fit(path: Path | str, backend: Literal["numba", "c"] = "numba") -> Orbit:
    with Source(Path(path)) as source:
        return read_fit(source, backend)
