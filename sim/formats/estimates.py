"""Solutions are written as CSV or as JSON lines. Every value after the time is a number."""

import re
from typing import BinaryIO, Protocol

import numpy as np

from onboard.config import Config
from onboard.drivers.core import Output, Records, vectors
from onboard.drivers.printer import Printer
from onboard.flight.state.verdict import Outcome
from onboard.protocol.messages import Frame

from ..logs.residuals import residual_sizes
from .ephemerides import STATE_HEADER, STATE_ROW
from .time_systems import gps_time_labels

HEADER = (
    f"{STATE_HEADER},sigma_r_m,sigma_t_m,sigma_n_m,sigma_vr_mps,sigma_vt_mps,sigma_vn_mps,"
    "mode,used,rejected,gate_ratio,residual_m,residual_mps,residual_arcsec,is_gcrf"
)
ROW = STATE_ROW + ",%.5g" * 6 + ",%d,%d,%d,%.4g,%.5g,%.5g,%.5g,%d"
SHAPE_HEADER = ",skewness_r,skewness_t,skewness_n,kurtosis_r,kurtosis_t,kurtosis_n"
SHAPE_ROW = ",%.4f" * 6
NOT_IN_JSON = re.compile(rb"(?<=: )-?(nan|inf)")


class Writer(Protocol):
    def add(self, output: Output) -> None: ...

    def finish(self) -> None: ...


class EstimateWriter:
    def __init__(
        self, stream: BinaryIO, frame: Frame, config: Config, *, as_json: bool = False
    ) -> None:
        self._stream = stream
        self._frame = frame
        self._as_json = as_json
        self._has_shape = config.filter in ("house", "mcf")
        header = HEADER + SHAPE_HEADER * self._has_shape
        layout = f"{ROW}{SHAPE_ROW * self._has_shape}\n"
        if as_json:
            cells = layout.strip().replace("%s", '"%s"').split(",")
            pairs = zip(header.split(","), cells, strict=True)
            layout = "{" + ", ".join(f'"{name}": {cell}' for name, cell in pairs) + "}\n"
        else:
            stream.write(f"{header}\n".encode())
        self._printer = Printer(layout, config.backend)

    def add(self, output: Output) -> None:
        if len(output.solutions):
            self.write(output.solutions)

    def finish(self) -> None:
        """Do nothing, since no row is held back."""

    def write(self, solutions: Records) -> None:
        state, check = solutions[self._frame], solutions["check"]
        columns = [
            *vectors(state["position"]).T,
            *vectors(state["velocity"]).T,
            *vectors(solutions["position_sigma_rtn"]).T,
            *vectors(solutions["velocity_sigma_rtn"]).T,
            solutions["mode"],
            check["outcome"] == Outcome.USED,
            check["outcome"] > Outcome.USED,
            check["gate_ratio"],
            *(np.nan_to_num(size) for size in residual_sizes(solutions).values()),
            np.full(len(solutions), self._frame == "gcrf"),
        ]
        if self._has_shape:
            columns += [
                *vectors(solutions["skewness_rtn"]).T,
                *vectors(solutions["kurtosis_rtn"]).T,
            ]
        times = gps_time_labels(solutions["time_ns"])
        text = self._printer.print(times, np.array(columns, float).T)
        self._stream.write(NOT_IN_JSON.sub(b"null", text) if self._as_json else text)
