"""One self-contained HTML page about a run."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from onboard.config import Config
from onboard.files import replacing

from ..ephemeris import Ephemeris
from ..extras import require
from ..formats.toml import config_text
from .trace import KEPT_NOTICES, Trace
from .verdict import Finding
from .words import describe, flattened


@dataclass(frozen=True)
class Report:
    title: str
    command: str
    config: Config
    figures: Mapping[str, object]
    trace: Trace
    truth: Ephemeris | None = None
    findings: Sequence[Finding] = ()
    latencies_ms: Sequence[float] = ()


def require_libraries() -> None:
    require("a report", "matplotlib", "jinja2")


def _pictures(report: Report) -> dict[str, bytes]:
    from . import plots

    pictures = {}
    solutions = report.trace.solutions
    if len(solutions):
        heading = "Errors within their sigma bounds" if report.truth else "Sigma bounds"
        pictures[heading] = plots.errors(solutions, report.truth)
        if solutions["check"]["outcome"].any():
            pictures["Residuals and rejections"] = plots.residuals(solutions)
        if report.truth or solutions["check"]["outcome"].any():
            pictures["Consistency"] = plots.consistency(
                solutions, report.truth, report.config.gate_sigmas
            )
        pictures["Ground track"] = plots.ground_track(solutions)
    if report.latencies_ms:
        pictures["Timing"] = plots.latencies(report.latencies_ms)
    return pictures


def write_page(path: Path, report: Report) -> None:
    import jinja2

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    template = environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    page = template.render(
        report=report,
        passed=all(finding.passed for finding in report.findings),
        figures=flattened(report.figures),
        pictures={name: base64.b64encode(png).decode() for name, png in _pictures(report).items()},
        events=[describe(notice) for notice in report.trace.notices],
        events_cut=len(report.trace.notices) == KEPT_NOTICES,
        settings=config_text(report.config),
    )
    with replacing(path) as stream:
        stream.write(page.encode(errors="replace"))
