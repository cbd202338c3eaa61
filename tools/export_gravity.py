"""Export GGM05S from brahe into the table that the flight code is built from."""

from pathlib import Path

import brahe

DEGREE = 120
TABLE = Path(__file__).parent.parent / "onboard/flight/models/ggm05s.txt"

model = brahe.GravityModel.from_model_type(brahe.GravityModelType.GGM05S)
header = f"""\
# GGM05S: Ries et al., Center for Space Research, The University of Texas at Austin,
# from GRACE data. Exported from brahe by tools/export_gravity.py.
# GM {model.gm:.10e} m^3/s^2, radius {model.radius} m, fully normalised, zero tide.
# degree order C S
"""
rows = (
    "{} {} {:.12e} {:.12e}\n".format(degree, order, *model.get(degree, order))
    for degree in range(2, DEGREE + 1)
    for order in range(degree + 1)
)
TABLE.write_text(header + "".join(rows))
