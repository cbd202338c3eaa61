"""Brahe's and Orekit's Kalman filters, with a 40x40 field and RK4 steps of 10 s.

Each function returns the seconds that the filter took, and its last position in the GCRF.
"""

import datetime
import functools
import shutil
import tempfile
import time
from pathlib import Path

import astropy_iers_data
import brahe
import numpy as np

from onboard import format_time
from onboard.flight.models.earth import EARTH_GM, EARTH_RADIUS
from onboard.flight.models.gravity_table import coefficients_to
from onboard.gps_time import GPS_EPOCH, TAI_MINUS_GPS_S, leap_table
from sim import Ephemeris
from sim.orbits.ephemeris import Floats
from sim.orbits.frames import GPS_EPOCH_JD

DEGREE, STEP_S, SIGMA_M = 40, 10.0, 2.0
PRIOR = np.diag([100.0] * 3 + [1.0] * 3)
STEP_NOISE = np.diag([1e-6] * 3 + [1e-7] * 3)


def by_brahe(fixes: Ephemeris, start_gcrf: Floats) -> tuple[float, Floats]:
    brahe.set_global_eop_provider(
        brahe.FileEOPProvider.from_standard_file(astropy_iers_data.IERS_A_FILE, True, "Hold")
    )
    epochs = [brahe.Epoch.from_gps_nanoseconds(time_ns) for time_ns in fixes.time_ns.tolist()]
    observations = list(map(brahe.Observation, epochs[1:], fixes.position_m[1:]))
    method = brahe.NumericalPropagationConfig.with_method(brahe.IntegrationMethod.RK4)
    field = brahe.GravityConfiguration.spherical_harmonic(
        DEGREE, DEGREE, brahe.GravityModelType.EGM2008_120
    )
    kalman = brahe.ExtendedKalmanFilter(
        epochs[0],
        start_gcrf,
        PRIOR,
        method.with_initial_step(STEP_S).with_max_step(STEP_S),
        brahe.ForceModelConfig(gravity=field),
        [brahe.ECEFPositionMeasurementModel(SIGMA_M)],
        brahe.EKFConfig(brahe.ProcessNoiseConfig(STEP_NOISE), store_records=False),
    )
    began = time.perf_counter()
    kalman.process_observations(observations)
    return time.perf_counter() - began, kalman.current_state()[:3]


def _write_orekit_tables(folder: Path) -> None:
    shutil.copy(astropy_iers_data.IERS_A_FILE, folder / "finals2000A.all")
    lines = (
        f" {GPS_EPOCH + datetime.timedelta(leap.day):%Y %b}  1 =JD {GPS_EPOCH_JD + leap.day}  "
        f"TAI-UTC=  {leap.offset_s + TAI_MINUS_GPS_S}.0  S + (MJD - 41317.) X 0.0 S\n".upper()
        for leap in leap_table()
    )
    (folder / "tai-utc.dat").write_text("".join(lines))


@functools.cache
def _start_orekit() -> tempfile.TemporaryDirectory[str]:
    """The folder is returned to be kept, since Orekit reads it late."""
    import orekit_jpype

    orekit_jpype.initVM()
    from java.io import File
    from org.orekit.data import DataContext, DirectoryCrawler

    folder = tempfile.TemporaryDirectory()
    _write_orekit_tables(Path(folder.name))
    DataContext.getDefault().getDataProvidersManager().addProvider(
        DirectoryCrawler(File(folder.name))
    )
    return folder


def by_orekit(fixes: Ephemeris, start_gcrf: Floats, smooths: bool = False) -> tuple[float, Floats]:
    _start_orekit()
    from java.util import ArrayList
    from jpype import JArray
    from org.hipparchus.geometry.euclidean.threed import Vector3D
    from org.hipparchus.linear import MatrixUtils
    from org.orekit.estimation.measurements import ObservableSatellite, Position
    from org.orekit.estimation.sequential import (
        ConstantProcessNoise,
        KalmanEstimatorBuilder,
        RtsSmoother,
    )
    from org.orekit.forces.gravity import HolmesFeatherstoneAttractionModel
    from org.orekit.forces.gravity.potential import GravityFieldFactory, TideSystem
    from org.orekit.frames import FramesFactory
    from org.orekit.orbits import CartesianOrbit, PositionAngleType
    from org.orekit.propagation import conversion
    from org.orekit.time import AbsoluteDate, TimeScalesFactory
    from org.orekit.utils import IERSConventions, PVCoordinates

    gcrf, itrf = FramesFactory.getGCRF(), FramesFactory.getITRF(IERSConventions.IERS_2010, True)
    dates = [
        AbsoluteDate(format_time(t), TimeScalesFactory.getGPS()) for t in fixes.time_ns.tolist()
    ]
    positions = ArrayList()
    for date, row in zip(dates[1:], fixes.position_m[1:].tolist(), strict=True):
        inertial = itrf.getStaticTransformTo(gcrf, date).transformPosition(Vector3D(*row))
        positions.add(Position(date, inertial, SIGMA_M, 1.0, ObservableSatellite(0)))
    harmonics = np.zeros((2, DEGREE + 1, DEGREE + 1))
    for (degree, order), pair in coefficients_to(DEGREE).items():
        harmonics[:, degree, order] = pair
    field = GravityFieldFactory.getNormalizedProvider(
        EARTH_RADIUS, EARTH_GM, TideSystem.UNKNOWN, *map(JArray.of, harmonics)
    )
    start = PVCoordinates(*(Vector3D(*half) for half in start_gcrf.reshape(2, 3).tolist()))
    builder = conversion.NumericalPropagatorBuilder(
        CartesianOrbit(start, gcrf, dates[0], EARTH_GM),
        conversion.ClassicalRungeKuttaIntegratorBuilder(STEP_S),
        PositionAngleType.TRUE,
        1.0,
    )
    builder.addForceModel(HolmesFeatherstoneAttractionModel(itrf, field))
    noise = ConstantProcessNoise(
        *(MatrixUtils.createRealMatrix(JArray.of(m)) for m in (PRIOR, STEP_NOISE))
    )
    kalman = KalmanEstimatorBuilder().addPropagationConfiguration(builder, noise).build()
    smoother = RtsSmoother(kalman)
    if smooths:
        kalman.setObserver(smoother)
    began = time.perf_counter()
    end = kalman.processMeasurements(positions)[0].getInitialState().getPosition()
    if smooths:
        smoother.backwardsSmooth()
    return time.perf_counter() - began, np.array(end.toArray())
