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


@dataclass(frozen=True)
class Page:
    title: str
    command: str
    config: Config
    figures: Mapping[str, object]
    pictures: Mapping[str, bytes]
    findings: Sequence[Finding] = ()
    remark: str = ""
    events: Sequence[str] = ()
    # More figures, in columns with the same names.
    table: Sequence[Mapping[str, object]] = ()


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


def render(path: Path, page: Page) -> None:
    import jinja2

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    template = environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    text = template.render(
        page=page,
        passed=all(finding.passed for finding in page.findings),
        figures=flattened(page.figures),
        table=list(zip(*map(flattened, page.table), strict=True)),
        pictures={name: base64.b64encode(png).decode() for name, png in page.pictures.items()},
        settings=config_text(page.config),
    )
    with replacing(path) as stream:
        stream.write(text.encode(errors="replace"))


def write_page(path: Path, report: Report) -> None:
    events, stride = [describe(notice) for notice in report.trace.notices], report.trace.stride
    if len(events) == KEPT_NOTICES:
        events.append(f"(only the first {KEPT_NOTICES} are listed)")
    remark = f"The pictures show one solution in {stride}." if stride > 1 else ""
    about = report.title, report.command, report.config, report.figures
    render(path, Page(*about, _pictures(report), report.findings, remark, events or ["none"]))
