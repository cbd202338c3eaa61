"""Adaptation widens the assumed noise when the innovations show that it is too small.

Large innovations that scatter mean a sensor that is noisier than configured. Large ones that are
smooth may be the sensor's too, but only up to a point: what is left of them means a force that
the model lacks. Both return to the configured noise when the innovations are small again.

Only the radial bias of positions is narrowed. A real receiver's error holds still and then steps,
so a white noise that was narrowed to its quiet minutes would make each step an outlier.
"""

import math
from typing import Annotated

from ..algebra.vector import ZERO, Vec3, dot, norm, root, times
from ..build import BUILD
from ..models.timescales import SECOND_NS, seconds
from ..registry import QUANTITY_COUNT, Quantity
from ..state.events import Event, EventLog, report
from ..subset import Array, Record

# A three-axis innovation is beyond this many sigmas one time in ten.
LARGE_DISTANCE = 2.5
# The estimate of a sensor's bias is seldom beyond the first, and all but never the second.
UNLIKELY_BIAS = 3.0
LARGE_BIAS = 4.0

# A poor view of the constellation shifts fixes by less than this many sigmas, often for minutes.
# A burn soon takes them beyond it.
FAR_DISTANCE = 20.0

# Sound sightings are this far off about one time in five hundred. The sigma then covers this share
# of what one has moved, and keeps this much of that at each later one.
DOUBTFUL_DISTANCE = 3.5
DOUBTED_SHARE = 0.5
DOUBT_DECAY = 0.8

# Innovations point the same way when the cosine of their angle is above this.
ALIGNED_COSINE = 0.8

NOISE_GROWTH = 1.1
NOISE_DECAY = 0.97
LARGEST_NOISE_SCALE = 1000.0
LARGEST_SMOOTH_SCALE = 2.5

# The force doubles in this time while innovations are just large, and sooner by their square. It
# halves in the same time. One fix can at most quadruple it.
FORCE_DOUBLING_S = 60.0
SMALLEST_FORCE = 1e-7
NEGLIGIBLE_FORCE = 1e-12
LARGEST_FORCE = 1.0
MISPLACING_TIME_S = 1000.0
LONGEST_TIME_STEP_S = 20.0
TIME_STEP_TOLERANCE = 0.015

# With a bank of hypotheses, only a force that a rival has brought in can grow.
BURNING_FORCE = 1e-4

# The radial bias is allowed this many times its RMS over so many samples, which are this far apart.
BIAS_MARGIN = 1.7
BIAS_SAMPLES = 60.0
BIAS_SAMPLE_NS = 60 * SECOND_NS
# That allowance starts from here.
UNKNOWN_BIAS_M = 8.5

# Adaptation is reported as it passes these.
NOTABLE_NOISE_SCALE = 3.0
NOTABLE_FORCE = 1e-4


class History(Record):
    """A history says how the observations of one quantity have fared."""

    # This factor is on the sensor's sigma.
    noise_scale: float
    last_innovation: Vec3
    last_change: Vec3
    # This many large innovations in a row have pointed the same way.
    drift_run: int
    last_ns: int
    # These count from when the pass began, or the gate was last widened.
    used: int
    widenings: int
    rejections: int
    rejected_since_ns: int


class Adaptation(Record):
    histories: Annotated[Array[History], QUANTITY_COUNT]
    # This is the time between the last two measurements.
    interval_ns: int
    # This is the sigma of the unknown acceleration.
    force_mps2: float
    # This is the square of the allowance for the positions' radial bias.
    radial_bias_m2: float
    # The solution may be off by this: by what the positions' bias took up, or an outlier moved.
    misplaced_rtn: Vec3
    # The last position lay this many whole seconds along the track from its prediction.
    time_step_s: int
    # So many positions in a row have been rejected that the last may be right.
    is_suspect: bool


def forget_unseen_error(adaptation: Adaptation) -> None:
    adaptation.misplaced_rtn = ZERO
    adaptation.time_step_s = 0
    adaptation.is_suspect = False


def restart(adaptation: Adaptation) -> None:
    for quantity in range(QUANTITY_COUNT):
        adaptation.histories[quantity].noise_scale = 1.0
        adaptation.histories[quantity].drift_run = 0
    adaptation.force_mps2 = 0.0
    adaptation.radial_bias_m2 = UNKNOWN_BIAS_M**2
    forget_unseen_error(adaptation)


def unseen_error(adaptation: Adaptation) -> Vec3:
    """Return an error that the covariance does not know of. Positions that agree may be right."""
    positions = adaptation.histories[Quantity.POSITION]
    disputed = positions.drift_run > 1 or adaptation.time_step_s != 0 or adaptation.is_suspect
    return adaptation.misplaced_rtn + (positions.last_innovation if disputed else ZERO)


def note_bias(adaptation: Adaptation, bias: Vec3, sigma: Vec3) -> None:
    """The filter may explain a slow drift by the positions' bias, well past what that can be."""
    share = max(0.0, min(norm(bias) / UNLIKELY_BIAS - 1.0, 1.0))
    adaptation.misplaced_rtn = share * times(bias, sigma)


def note_correction(adaptation: Adaptation, correction_rtn: Vec3, distance: float) -> None:
    """An outlier may just pass the gate, so what it moved is in doubt until it is borne out."""
    adaptation.misplaced_rtn = DOUBT_DECAY * adaptation.misplaced_rtn
    if distance > DOUBTFUL_DISTANCE:
        doubt = DOUBTED_SHARE * correction_rtn
        adaptation.misplaced_rtn = root(
            times(adaptation.misplaced_rtn, adaptation.misplaced_rtn) + times(doubt, doubt)
        )


def is_bias_due(adaptation: Adaptation, time_ns: int) -> bool:
    return (time_ns - adaptation.interval_ns) // BIAS_SAMPLE_NS != time_ns // BIAS_SAMPLE_NS


def learn_bias(adaptation: Adaptation, bias_m: float, sigma_m: float) -> None:
    """Take in the radial bias, which is all but the ionosphere's, and the sigma of its estimate.

    Where the forces are too rough to show a bias, that sigma keeps the allowance from shrinking.
    """
    allowed_m2 = (BIAS_MARGIN * bias_m) ** 2 + sigma_m**2
    adaptation.radial_bias_m2 += (allowed_m2 - adaptation.radial_bias_m2) / BIAS_SAMPLES


def learnt_bias_sigma(adaptation: Adaptation, configured: Vec3) -> Vec3:
    """A receiver that shows no ionosphere is trusted radially as it is along the track."""
    radial = min(math.sqrt(adaptation.radial_bias_m2), configured.x)
    return Vec3(max(radial, configured.y), configured.y, configured.z)


def time_step_s(innovation: Vec3, velocity: Vec3) -> int:
    """A position that is whole seconds along the track is no outlier: a clock has stepped."""
    lead_s = dot(innovation, velocity) / max(dot(velocity, velocity), 1.0)
    if not abs(lead_s) < LONGEST_TIME_STEP_S:
        return 0
    whole_s = math.floor(lead_s + 0.5)
    travel = float(whole_s) * velocity
    return whole_s if norm(innovation - travel) < TIME_STEP_TOLERANCE * norm(travel) else 0


def widen_noise(history: History) -> None:
    history.noise_scale = min(history.noise_scale * NOISE_GROWTH, LARGEST_NOISE_SCALE)


def compare(history: History, innovation: Vec3) -> None:
    """Note whether an innovation points the same way as the one before."""
    last = history.last_innovation
    aligned = dot(innovation, last) > ALIGNED_COSINE * norm(innovation) * norm(last)
    history.drift_run = history.drift_run + 1 if aligned else 0
    history.last_change = innovation - last
    history.last_innovation = innovation


def note_innovation(history: History, innovation: Vec3, distance: float) -> bool:
    """Take in an innovation and its Mahalanobis distance. Say whether it is large and scatters."""
    # The second difference has the white noise six times over, and nothing of a steady drift.
    bend = norm(innovation - history.last_innovation - history.last_change) / math.sqrt(6.0)
    compare(history, innovation)
    if not distance > LARGE_DISTANCE:
        history.drift_run = 0
    return distance > LARGE_DISTANCE and bend * distance > LARGE_DISTANCE * norm(innovation)


def learn_noise(
    history: History, scattered: bool, suspect: bool, time_ns: int, events: EventLog
) -> None:
    before = history.noise_scale
    if scattered or (suspect and before < LARGEST_SMOOTH_SCALE):
        widen_noise(history)
    elif not suspect or before > NOISE_GROWTH * LARGEST_SMOOTH_SCALE:
        history.noise_scale = max(before * NOISE_DECAY, 1.0)
    if before < NOTABLE_NOISE_SCALE <= history.noise_scale:
        report(events, Event.NOISY_SENSOR, time_ns, history.noise_scale)


def _doubled(times: float) -> float:
    """Return two to this power, without the 6 KB of flash that libm's pow takes."""
    return math.exp(math.log(2.0) * times)


def learn_force(adaptation: Adaptation, excess: float, time_ns: int, events: EventLog) -> None:
    """An excess above one is a drift, or a bias, that the sensor cannot account for."""
    before = adaptation.force_mps2
    turns = seconds(adaptation.interval_ns) / FORCE_DOUBLING_S
    if excess > 1.0:
        # This force could have moved the solution that far while the bias took it up.
        least = max(SMALLEST_FORCE, norm(adaptation.misplaced_rtn) / MISPLACING_TIME_S**2)
        growth = _doubled(min(turns * excess**2, 2.0))
        adaptation.force_mps2 = min(growth * max(before, least), LARGEST_FORCE)
    else:
        adaptation.force_mps2 *= _doubled(-min(turns, 0.25)) if before > NEGLIGIBLE_FORCE else 0.0
    if before < NOTABLE_FORCE <= adaptation.force_mps2:
        report(events, Event.DYNAMICS_MISMATCH, time_ns, adaptation.force_mps2)


def learn(
    adaptation: Adaptation,
    innovation: Vec3,
    distance: float,
    bias: float,
    time_ns: int,
    events: EventLog,
) -> None:
    """Take in a position's innovation, its Mahalanobis distance and that of the positions' bias."""
    history = adaptation.histories[Quantity.POSITION]
    scattered = note_innovation(history, innovation, distance)
    large = distance > LARGE_DISTANCE
    excess = max(distance / LARGE_DISTANCE if history.drift_run > 1 else 0.0, bias / LARGE_BIAS)
    learn_noise(history, scattered, large or excess > 1.0, time_ns, events)
    if BUILD.hypotheses > 1 and adaptation.force_mps2 < BURNING_FORCE:
        excess = 0.0
    if excess > 1.0 or not large:
        learn_force(adaptation, excess, time_ns, events)
