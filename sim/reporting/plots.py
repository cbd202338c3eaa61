"""The pictures of a report, as PNG."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from onboard.core import Records, vectors
from onboard.flight.filters.verdict import Outcome
from onboard.gps_time import format_time

from ..ephemeris import Ephemeris, Floats
from .score import errors_rtn

INK, BAND, ALERT = "#1f4e79", "#c9dcec", "#c0392b"
AXES = ("radial", "along-track", "normal")


def _figure(height: float) -> Figure:
    return Figure(figsize=(9.0, height), layout="constrained")


def _png(figure: Figure) -> bytes:
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110, metadata={"Software": None})
    return image.getvalue()


def _elapsed(solutions: Records) -> tuple[Floats, str]:
    elapsed_s = (solutions["time_ns"] - solutions["time_ns"][0]) / 1e9
    unit, size_s = ("hours", 3600) if elapsed_s.max() > 10_800 else ("minutes", 60)
    since = format_time(int(solutions["time_ns"][0]))[:19]
    return elapsed_s / size_s, f"{unit} since {since} GPS"


def errors(solutions: Records, truth: Ephemeris | None) -> bytes:
    """The errors inside their sigma bounds; without truth, the bounds alone."""
    figure = _figure(5.5)
    panels = figure.subplots(3, 1, sharex=True)
    elapsed, label = _elapsed(solutions)
    bounds = 3 * vectors(solutions["position_sigma_rtn"])
    actual = errors_rtn(solutions, truth) if truth else np.full_like(bounds, np.nan)
    for panel, name, bound, error in zip(panels, AXES, bounds.T, actual.T, strict=True):
        panel.fill_between(elapsed, -bound, bound, color=BAND, linewidth=0, label="±3 sigma")
        panel.plot(elapsed, error, color=INK, linewidth=1, label="error" if truth else None)
        extent = np.fmax(bound, np.abs(error))
        typical = 1.5 * float(np.median(extent))
        if extent.max() > 5 * typical:
            panel.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(typical)))
        panel.set_ylabel(f"{name} (m)")
    panels[0].legend(loc="upper right", ncols=2, frameon=False)
    panels[-1].set_xlabel(label)
    return _png(figure)


def residuals(solutions: Records) -> bytes:
    figure = _figure(2.8)
    panel = figure.subplots()
    elapsed, label = _elapsed(solutions)
    outcome, ratio = solutions["check"]["outcome"], solutions["check"]["gate_ratio"]
    for chosen, colour, name in (
        (outcome == Outcome.USED, INK, "used"),
        (outcome > Outcome.USED, ALERT, "rejected"),
    ):
        panel.plot(elapsed[chosen], ratio[chosen], ".", color=colour, markersize=3, label=name)
    panel.axhline(1.0, color=ALERT, linewidth=0.8, linestyle="--", label="gate")
    panel.set_yscale("symlog", linthresh=1.0)
    panel.set(xlabel=label, ylabel="residual / gate", ylim=(0, None))
    figure.legend(loc="outside upper right", ncols=3, frameon=False)
    return _png(figure)


def ground_track(solutions: Records) -> bytes:
    figure = _figure(4.2)
    panel = figure.subplots()
    x, y, z = vectors(solutions["itrf"]["position"]).T
    longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    panel.plot(longitude, latitude, ".", color=INK, markersize=2)
    panel.set(xlim=(-180, 180), ylim=(-90, 90), aspect="equal")
    panel.set(xticks=range(-180, 181, 30), yticks=range(-90, 91, 30))
    panel.set(xlabel="longitude (°)", ylabel="geocentric latitude (°)")
    return _png(figure)


def latencies(latencies_ms: Sequence[float]) -> bytes:
    figure = _figure(2.4)
    panel = figure.subplots()
    panel.hist(latencies_ms, bins=60, color=INK, log=True)
    panel.set(xlabel="latency (ms)", ylabel="ticks")
    return _png(figure)
