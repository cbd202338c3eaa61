"""Writes solutions as CSV. Every cell after the time is a number."""

from typing import BinaryIO

import numpy as np

from onboard.core import Records, vectors
from onboard.flight.filters.verdict import Outcome
from onboard.gps_time import format_time
from onboard.messages import Frame

from .ephemerides import STATE_HEADER, STATE_ROW

HEADER = (
    f"{STATE_HEADER},sigma_r_m,sigma_t_m,sigma_n_m,sigma_vr_mps,sigma_vt_mps,sigma_vn_mps,"
    "mode,used,rejected,gate_ratio,residual_m,is_gcrf"
)
ROW = STATE_ROW + ",%.5g" * 6 + ",%d,%d,%d,%.4g,%.5g,%d\n"


class EstimateWriter:
    def __init__(self, stream: BinaryIO, frame: Frame) -> None:
        self._stream = stream
        self._frame = frame
        stream.write(f"{HEADER}\n".encode())

    def write(self, solutions: Records) -> None:
        state, check = solutions[self._frame], solutions["check"]
        numbers = np.column_stack(
            [
                vectors(state["position"]),
                vectors(state["velocity"]),
                vectors(solutions["position_sigma_rtn"]),
                vectors(solutions["velocity_sigma_rtn"]),
                solutions["mode"],
                check["outcome"] == Outcome.USED,
                check["outcome"] > Outcome.USED,
                check["gate_ratio"],
                np.linalg.norm(vectors(check["residual"]), axis=1),
                np.full(len(solutions), self._frame == "gcrf"),
            ]
        )
        rows = zip(solutions["time_ns"].tolist(), numbers.tolist(), strict=True)
        text = "".join(ROW % (format_time(time_ns), *row) for time_ns, row in rows)
        self._stream.write(text.encode())
