"""Choices made at build time. The toolchain overrides them before other modules are loaded."""

FILTER = "ekf"
EPICYCLE_DYNAMICS = False
GRAVITY_DEGREE = 70
QUEUE_CAPACITY = 16
EVENT_CAPACITY = 16
MIXTURE_COMPONENTS = 3
# Zero, or two.
ANGLE_BIAS_STATES = 0
EPICYCLE_DEGREE = 30
