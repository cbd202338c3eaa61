"""A build may estimate how far the camera is turned from its star tracker."""

from ...blocks import Block
from ...build import BUILD

CAMERA_BIAS_BLOCK = Block(
    *("camera_bias", 3, "sigma", "The camera's misalignment, about the RTN axes"),
    correlation_setting="angle_bias_time_s",
)
BLOCKS = (CAMERA_BIAS_BLOCK,) if BUILD.camera_bias else ()
