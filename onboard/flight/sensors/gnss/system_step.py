"""A receiver that restarts may delay Galileo's ranges otherwise than before, beside those of GPS.

The gate would refuse one of the systems from then on, since their bias is thought to be steady.
"""

from ...subset import Array, Bytes
from .gathering import LONGEST_CODE_M
from .sightlines import Sightline
from .signals import is_galileo

# A smaller step passes the gate, once the satellites' biases have started anew.
LEAST_STEP_M = 3.0
# One satellite alone is more likely at fault itself.
FEWEST_OF_A_SYSTEM = 2


def system_step_m(lines: Array[Sightline], order: Bytes, count: int) -> float:
    """Return how far apart the systems' residuals lie, or zero unless they are clearly apart."""
    galileo = 0
    least_galileo_m = LONGEST_CODE_M
    most_galileo_m = -LONGEST_CODE_M
    least_gps_m = LONGEST_CODE_M
    most_gps_m = -LONGEST_CODE_M
    for i in range(count):
        line = lines[order[i]]
        if is_galileo(line.satellite):
            galileo += 1
            least_galileo_m = min(least_galileo_m, line.residual_m)
            most_galileo_m = max(most_galileo_m, line.residual_m)
        else:
            least_gps_m = min(least_gps_m, line.residual_m)
            most_gps_m = max(most_gps_m, line.residual_m)
    gap_m = max(least_galileo_m - most_gps_m, least_gps_m - most_galileo_m)
    spread_m = max(most_galileo_m - least_galileo_m, most_gps_m - least_gps_m)
    has_both = min(galileo, count - galileo) >= FEWEST_OF_A_SYSTEM
    return gap_m + spread_m if has_both and gap_m > max(spread_m, LEAST_STEP_M) else 0.0
