"""Every estimator by name, with its usual settings."""

from functools import partial

from .differential_algebra import Daho, Emda
from .flight import Ekf, House, MixtureCulver
from .particles import Bootstrap, GaussianSumParticles, HybridCulver, SeriesParticles
from .problem import Maker
from .rules import cut4, cut6
from .splitting import SplittingMixture
from .unscented import DeltaHouse, SigmaPointFilter, SquareRootUkf

# The flight filters' algebra, on a problem's own models.
FLIGHT_ALGEBRA: dict[str, Maker] = {"ekf": Ekf, "house": House, "mcf": MixtureCulver}
GROUND_ESTIMATORS: dict[str, Maker] = {
    "ukf": SigmaPointFilter,
    "srukf": SquareRootUkf,
    "cut4": partial(SigmaPointFilter, rule=cut4),
    "cut6": partial(SigmaPointFilter, rule=cut6),
    "delta-house": DeltaHouse,
    "culver": partial(MixtureCulver, components=1),
    "gsf": partial(MixtureCulver, skewed=False),
    "bootstrap": Bootstrap,
    "jittered": partial(Bootstrap, jitter=True),
    "gpf": SeriesParticles,
    "gspf": GaussianSumParticles,
    "gcspf": partial(SeriesParticles, order=5),
    "hgcpf": HybridCulver,
    "gcsmpf": partial(SeriesParticles, order=3, components=2, copula=True),
    "emda": Emda,
    "daenkf": partial(Emda, clusters=1),
    "mckf": partial(Emda, order=None, clusters=1),
    "daho": Daho,
    "splitting": SplittingMixture,
}
ESTIMATORS = FLIGHT_ALGEBRA | GROUND_ESTIMATORS
