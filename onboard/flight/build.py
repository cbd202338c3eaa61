"""A build holds the choices that are made when the flight code is compiled.

`toolchain.program.load(Build(...))` imports the flight code for one set of them. An ordinary
import gets the defaults.
"""

from dataclasses import dataclass

from .registry import SENSOR_NAMES


@dataclass(frozen=True)
class Build:
    filter: str = "ekf"
    epicycle_dynamics: bool = False
    gravity_degree: int = 70
    queue_capacity: int = 16
    event_capacity: int = 16
    mixture_components: int = 3
    sensors: tuple[str, ...] = SENSOR_NAMES
    hypotheses: int = 2
    guard: bool = False
    # A Gaussian notes what a smoother on the ground must know. Firmware goes without.
    smoothing: bool = True
    angle_bias: bool = False
    camera_bias: bool = False
    epicycle_degree: int = 30
    # These say which receivers' protocols it carries.
    nmea: bool = True
    ubx: bool = True
    novatel: bool = True
    sbf: bool = True
    skytraq: bool = True
    rtcm: bool = True
    # These are the solid tides, and a process noise that is closer to what is then missing.
    fine_forces: bool = False
    # It may have the sensor that measures in bundles: raw GNSS, of this many satellites at once.
    bundles: bool = False
    channels: int = 16

    @property
    def starts_from_angles(self) -> bool:
        """Say whether directions can start an orbit, which takes a bank with room to split it."""
        return self.hypotheses > 3 and "sighting" in self.sensors and not self.epicycle_dynamics


BUILD: Build = __spec__.loader_state or Build()
