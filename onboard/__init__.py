"""This package navigates an orbit. docs/python-api.md describes these names, the public ones."""

from .config import Config
from .errors import EpinavError
from .flight.sensors.gnss.sightlines import Use
from .flight.sensors.gnss.signals import Signal
from .flight.state.events import Event
from .flight.state.solution import Mode
from .gps_time import format_time, parse_time
from .navigator import Navigator
from .protocol.gnss_messages import (
    BroadcastOrbit,
    RawEpoch,
    SatelliteReading,
    SatelliteReport,
    SignalReading,
)
from .protocol.messages import (
    Acknowledgement,
    Angles,
    AzimuthElevation,
    Bearing,
    Burn,
    EarthOrientation,
    EpicycleParameters,
    EpicyclePrior,
    Fix,
    Health,
    LeapSecond,
    Notice,
    Predict,
    Prediction,
    Prior,
    Range,
    RangeRate,
    Reset,
    Solution,
    Time,
)
from .protocol.packets import Decoder, encode

__all__ = [
    "Acknowledgement",
    "Angles",
    "AzimuthElevation",
    "Bearing",
    "BroadcastOrbit",
    "Burn",
    "Config",
    "Decoder",
    "EarthOrientation",
    "EpicycleParameters",
    "EpicyclePrior",
    "EpinavError",
    "Event",
    "Fix",
    "Health",
    "LeapSecond",
    "Mode",
    "Navigator",
    "Notice",
    "Predict",
    "Prediction",
    "Prior",
    "Range",
    "RangeRate",
    "RawEpoch",
    "Reset",
    "SatelliteReading",
    "SatelliteReport",
    "Signal",
    "SignalReading",
    "Solution",
    "Time",
    "Use",
    "encode",
    "format_time",
    "parse_time",
]
